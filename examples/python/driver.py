"""A Shakedown driver for Redis, with nothing but the standard library.

It reads one operation a line from standard input, and prints one answer a
line. To drive another system, keep main and rewrite Connection and perform.
"""

from __future__ import annotations

import json
import os
import socket
import sys
from typing import Any

Message = dict[str, Any]

COMPARE_AND_SET = """
if redis.call("GET", KEYS[1]) ~= ARGV[1] then return 0 end
redis.call("SET", KEYS[1], ARGV[2])
return 1
"""

# Redis gives these errors in place of running a command.
REFUSALS = ("LOADING", "READONLY", "MASTERDOWN", "NOREPLICAS")


class ServerError(Exception):
    """An error that the server sent as its reply."""


class Connection:
    """A connection that speaks the Redis protocol, and never retries."""

    def __init__(self, address: str, timeout: float) -> None:
        host, port = address.rsplit(":", 1)
        self.socket = socket.create_connection((host, int(port)), timeout)
        self.replies = self.socket.makefile("rb")

    def close(self) -> None:
        self.replies.close()
        self.socket.close()

    def call(self, *words: object) -> Any:
        texts = [str(word).encode() for word in words]
        parts = [b"$%d\r\n%s\r\n" % (len(text), text) for text in texts]
        self.socket.sendall(b"*%d\r\n" % len(parts) + b"".join(parts))
        return self.reply()

    def line(self) -> str:
        line = self.replies.readline()
        if not line.endswith(b"\r\n"):
            raise ConnectionError("the connection closed")
        return line[:-2].decode()

    def reply(self) -> Any:
        line = self.line()
        kind, rest = line[0], line[1:]
        if kind == "-":
            raise ServerError(rest)
        if kind == ":":
            return int(rest)
        if kind == "*":
            return [self.reply() for _ in range(int(rest))]
        if kind == "$":  # none of our values has a line break in it
            return None if rest == "-1" else self.line()
        return rest


def perform(redis: Connection, op: Message) -> Message:
    """Carry out one operation, and return the answer without its id."""
    f, key, value = op["f"], op["key"], op["value"]

    role = redis.call("ROLE")
    master = op["node"] if role[0] == "master" else role[1]
    if f == "leader":
        return {"outcome": "ok", "value": master}
    own_copy = f == "read" and (op["setup"] or os.environ.get("READS") == "replica")
    if master != op["node"] and not own_copy:
        return {"redirect": master}

    if f == "read" and op["model"] == "ledger":
        items = redis.call("LRANGE", key, 0, -1)
        return {"outcome": "ok", "value": [int(item) for item in items]}
    if f == "read":
        text = redis.call("GET", key)
        return {"outcome": "ok", "value": None if text is None else int(text)}
    if f == "append":
        return {"outcome": "ok", "value": redis.call("RPUSH", key, value)}
    if f == "write":
        redis.call("SET", key, value)
        return {"outcome": "ok"}
    if f == "cas":
        if redis.call("EVAL", COMPARE_AND_SET, 1, key, *value):
            return {"outcome": "ok"}
        return {"outcome": "fail", "error": "mismatch"}
    return {"outcome": "fail", "error": f"this driver has no function {f}"}


def main() -> None:
    redis: Connection | None = None
    for line in sys.stdin:
        op = json.loads(line)
        try:
            redis = redis or Connection(op["address"], op["timeout"])
            redis.socket.settimeout(op["timeout"])
            answer = perform(redis, op)
        except ServerError as error:
            refused = str(error).startswith(REFUSALS)
            answer = {"outcome": "fail" if refused else "info", "error": str(error)}
        except OSError as error:
            # The command may have run, or may yet, so this is not "fail". Its
            # reply may yet come too, and must not be taken for the next one's.
            answer = {"outcome": "info", "error": str(error)}
            if redis:
                redis.close()
            redis = None
        print(json.dumps({"id": op["id"], **answer}), flush=True)


if __name__ == "__main__":
    main()
