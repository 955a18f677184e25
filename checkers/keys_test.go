package checkers_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/shakedown-testbed/shakedown/checkers"
)

// withKeyFields expands steps "F KEY ARG RESULT" into EDN.
func withKeyFields(story string) string {
	var b strings.Builder
	for step := range strings.SplitSeq(story, ";") {
		words := strings.Fields(step)
		fmt.Fprintf(&b, "{:process 0 :type :invoke :f :%s :key %s :value %s}\n", words[0], words[1], words[2])
		fmt.Fprintf(&b, "{:process 0 :type :ok :key %s :value %s}\n", words[1], words[3])
	}
	return b.String()
}

func TestAKeyFieldMakesKeysIndependent(t *testing.T) {
	for _, c := range []story{
		{"register", "write :a 1 1; read :b nil 1", "fail: On key :b"},
		{"register unkeyed", "write :a 1 1; read :b nil 1", "fail: On key :b"},
		{"register", "write :a 1 1; write :b 2 2; read :a nil 1; read :b nil 2", "pass: 4 successful operations on 2 keys"},
		{"register", "write :a 1 1; read :b nil 1", "fail: On key :b, process 0 read 1 at line 4, but nobody wrote 1. [\"With its key fields removed, this history passes."},
		{"multi-register", "txn :x [[:w,:x,1],[:w,:y,1]] nil; txn :y [[:r,:y]] [[:r,:y,1]]", "pass"},
		{"multi-register", "txn :x [[:w,:x,1],[:w,:y,1]] nil; txn :y [[:r,:y]] [[:r,:y,nil]]", "fail"},
		{"multi-register", "txn :a [[:w,:x,1]] nil; txn :a [[:r,:x]] [[:r,:x,1]]; txn :b [[:r,:x]] [[:r,:x,nil]]", "pass"},
		{"kv", `put :a "x" ""; get :a nil "x"`, "pass"},
		{"register {:b 1}", "write :a 1 1; read :a nil 1; read :b nil 1", "pass"},
		{"register", "write :a 1 1; read nil nil 1", "pass"},
		{"register", "write :a 1 1; write :b 2 2; read nil nil 2", "h:5: this read has no key field, though others have keys such as :a and :b"},
		{"mutex", "acquire :a nil nil; acquire :b nil nil; release :a nil nil", "pass"},
		{"counter", "add :a 1 1; add :b 1 1; read :a nil 2", "fail: On key :a"},
		{"set", "add :a 1 1; add :b 2 2; read nil nil [1,2]", `["the key field is ignored, as the read at line 5 has none"]`},
		{"fifo-queue", "enqueue :a 1 1; enqueue :b 2 2; dequeue :b nil 2", "pass: 3 successful operations on 2 keys"},
	} {
		if got := judgeText(c.options, withKeyFields(c.story), checkers.Budget{}); !strings.Contains(got, c.want) {
			t.Errorf("%s: %s\n got %s\nwant %s", c.options, c.story, got, c.want)
		}
	}
}

func TestAWriteWithNoValueFieldIsNoWriteOfNil(t *testing.T) {
	for field, want := range map[string]string{"": "unknown", ":value nil": "fail"} {
		text := withKeyFields("write nil 1 1") + "{:process 1 :type :invoke :f :write " + field + "}\n" + withKeyFields("read nil nil 7")
		if got := judgeText("register", text, checkers.Budget{}); !strings.HasPrefix(got, want) {
			t.Errorf("with %q: got %s, want %s", field, got, want)
		}
	}
}

func TestADiscardedValueMayEndAFile(t *testing.T) {
	text := withKeyFields("write nil 1 1; read nil nil 1") + "#_[\n" + withKeyFields("read nil nil 7") + "]\n"
	if got := judgeText("register", text, checkers.Budget{}); got != "pass: 2 successful operations fit a legal order. [] []" {
		t.Error(got)
	}
}

func TestAReplyKeepsItsKeyField(t *testing.T) {
	const text = `{"process": 0, "type": "invoke", "f": "put", "key": "a", "value": "x"}
		{"process": 0, "type": "ok", "f": "put", "key": "b", "value": "x"}`
	if got, want := judgeText("kv", text, checkers.Budget{}), `h:2: this put is invoked on key "a" and completed on key "b"`; !strings.HasPrefix(got, want) {
		t.Errorf("got %s, want %s", got, want)
	}
}

// A long key is fetched in shares, and none of its operations may be left out.
func TestALongKeyIsJudgedWhole(t *testing.T) {
	half := strings.Repeat(columns("write 1; read -> 1"), 35_000)
	for text, want := range map[string]string{
		half + half:                        "pass: 140000 successful",
		half + columns("read -> 2") + half: "fail: Process 9 read 2 at line 140002",
		half + half + columns("read -> 2"): "fail: Process 9 read 2 at line 280002",
	} {
		if got := judgeText("register", text, checkers.Budget{Jobs: 2}); !strings.HasPrefix(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
