package drivers

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// playDriver, in the environment, has the test binary act as an exec driver that does what each key says.
const playDriver = "SHAKEDOWN_TEST_DRIVER"

func playExecDriver() {
	switch os.Getenv(playDriver) {
	case "stillborn":
		fmt.Fprintln(os.Stderr, "Traceback\nno module named kv")
		os.Exit(1)
	case "child":
		conn, _ := net.Dial("tcp", os.Getenv("SHAKEDOWN_TEST_WITNESS"))
		_, _ = io.Copy(io.Discard, conn)
		return
	}
	asked := false
	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		var q question
		if err := json.Unmarshal(lines.Bytes(), &q); err != nil {
			panic(err)
		}
		value := "null"
		if role := os.Getenv(playDriver); role == "strict" && q.Final != nil {
			panic("unknown field final")
		} else if role == "needy" && q.F == setupFunction && !asked {
			asked = true
			fmt.Printf(`{"id": %d, "outcome": "fail", "error": "still starting"}`+"\n", q.ID)
			continue
		}
		fmt.Fprintln(os.Stderr, "asked", q.F, "final:", q.Final != nil && *q.Final)
		switch q.Key {
		case "slow":
			time.Sleep(300 * time.Millisecond)
			value = fmt.Sprint(int(q.Timeout * 1000))
		case "hang":
			time.Sleep(ample)
		case "die":
			fmt.Fprintln(os.Stderr, "out of luck")
			os.Exit(3)
		case "babble":
			fmt.Println("connecting...")
		case "late":
			time.Sleep(time.Duration(q.Timeout * 2 * float64(time.Second)))
			value = "1"
		case "spawn":
			child := exec.Command(os.Args[0])
			child.Env = append(os.Environ(), playDriver+"=child")
			_ = child.Start()
		case "dial":
			conn, _ := net.Dial("tcp", q.Address)
			fmt.Fprint(conn, q.Node, " ", q.Address == os.Getenv("SHAKEDOWN_ADDRESS"))
			_ = conn.(*net.TCPConn).CloseWrite()
			said, _ := io.ReadAll(conn)
			value = string(said)
		}
		fmt.Fprintln(os.Stderr, "did", q.Key)
		fmt.Printf("\r\n{\"id\": %d, \"outcome\": \"ok\", \"value\": %s}\r\n", q.ID, value)
	}
}

func playing(role string, port int) Config {
	return Config{Name: Exec, Ports: []int{port}, Command: []string{os.Args[0]}, Env: []string{playDriver + "=" + role}, Copies: 1}
}

func listen(t *testing.T) (net.Listener, int) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = l.Close() })
	return l, l.Addr().(*net.TCPAddr).Port
}

func TestExecReachesItsNode(t *testing.T) {
	t.Parallel()
	l, port := listen(t)
	go func() {
		if conn, err := l.Accept(); err == nil {
			if heard, _ := io.ReadAll(conn); string(heard) == "n2 true" {
				fmt.Fprint(conn, 42)
			}
			_ = conn.Close()
		}
	}()
	f := newFixture(2, history.RegisterModel)
	want(t, f.open(t, playing("driver", port)), op(history.Read, "dial"), "ok 42")
	eventually(t, "standard error was logged", func() bool { return strings.Contains(f.noted(&f.logs), "did dial") })
}

func TestExecSurvivesABrokenDriver(t *testing.T) {
	t.Parallel()
	for key, message := range map[string]string{
		"die":    "the driver died (exit status 3): out of luck",
		"babble": `the driver printed "connecting...", but an answer is one JSON object on one line`,
	} {
		f := newFixture(1, history.RegisterModel)
		d := f.open(t, playing("driver", 1))
		want(t, d, op(history.Write, key, 1), "info "+message)
		want(t, d, op(history.Read, "next"), "ok nil")
		if breaks := f.noted(&f.breaks); !strings.HasPrefix(breaks, message) || strings.Contains(breaks, "\n") {
			t.Errorf("the breaks are %q, want one: %q", breaks, message)
		}
	}
}

func TestExecReplacesADriverThatHangs(t *testing.T) {
	t.Parallel()
	f := newFixture(1, history.RegisterModel)
	d, err := openExec(t.Context(), playing("driver", 1), f.Node, grace{late: 100 * time.Millisecond, start: ample})
	if err != nil {
		t.Fatal(err)
	}
	defer d.Close()
	await(t, d, op(history.Write, "hang", 1), "info the driver")
	want(t, d, op(history.Read, "next"), "ok nil")
	if breaks := f.noted(&f.breaks); !strings.HasPrefix(breaks, "the driver hung") {
		t.Errorf("the breaks are %q", breaks)
	}
}

func TestExecDropsALateAnswer(t *testing.T) {
	t.Parallel()
	f := newFixture(1, history.RegisterModel)
	d, err := openExec(t.Context(), playing("driver", 1), f.Node, grace{late: ample, start: ample})
	if err != nil {
		t.Fatal(err)
	}
	defer d.Close()
	await(t, d, op(history.Read, "late"), "info the driver did not answer in time")
	want(t, d, op(history.Read, "next"), "ok nil")
	if breaks := f.noted(&f.breaks); breaks != "" {
		t.Errorf("a late answer broke the driver: %s", breaks)
	}
}

func TestExecThatCannotStart(t *testing.T) {
	t.Parallel()
	absent := playing("driver", 1)
	absent.Command = []string{"./no-such-driver"}
	for message, config := range map[string]Config{
		"the driver died (exit status 1): no module named kv": playing("stillborn", 1),
		"cannot start the driver":                             absent,
	} {
		if _, err := Open(t.Context(), config, newFixture(1, history.RegisterModel).Node); err == nil || !strings.Contains(err.Error(), message) {
			t.Errorf("got %v, want %q", err, message)
		}
	}
}

func TestExecEndsTheDriversChildren(t *testing.T) {
	t.Parallel()
	witness, _ := listen(t)
	config := playing("driver", 1)
	config.Env = append(config.Env, "SHAKEDOWN_TEST_WITNESS="+witness.Addr().String())
	d := newFixture(1, history.RegisterModel).open(t, config)
	want(t, d, op(history.Read, "spawn"), "ok")
	child, err := witness.Accept()
	if err != nil {
		t.Fatal(err)
	}
	defer child.Close()
	d.Close()
	_ = child.SetDeadline(time.Now().Add(ample))
	if _, err := io.ReadAll(child); os.IsTimeout(err) {
		t.Error("the driver's child outlived it")
	}
}

func TestAnswers(t *testing.T) {
	const register, ledger = history.RegisterModel, history.LedgerModel
	for _, c := range []struct{ model, f, line, want string }{
		{register, "read", `{"id":7,"outcome":"ok","value":null}`, "ok nil"},
		{register, "read", `{"id":7,"outcome":"ok","value":"garbled"}`, `ok "garbled"`},
		{register, "write", `{"id":7,"outcome":"ok","value":true,"error":null}`, "ok nil"},
		{register, "cas", `{"id":7,"outcome":"fail","error":"mismatch"}`, "fail mismatch"},
		{register, "write", `{"id":7,"outcome":"info"}`, "info the driver gave no reason"},
		{register, "write", `{"id":7,"redirect":"127.0.0.2:7000"}`, "redirect n2"},
		{register, "leader", `{"id":7,"outcome":"ok","value":"127.0.0.2"}`, `ok "n2"`},
		{ledger, "read", `{"id":7,"outcome":"ok","value":[1,2]}`, "ok [1 2]"},
		{ledger, "append", `{"id":7,"outcome":"ok"}`, "ok nil"},

		{register, "read", `[7]`, "one JSON object"},
		{register, "read", `{"id":7,"outcome":"ok","value":1} trailing`, "one JSON object"},
		{register, "read", `{"outcome":"ok","value":1}`, `must repeat the operation's "id", which was 7`},
		{register, "read", `{"id":6,"outcome":"ok","value":1}`, "must repeat"},
		{register, "read", `{"id":7,"outcome":"ok","result":1}`, `unknown field "result"`},
		{register, "read", `{"id":7,"outcome":"ok"}`, `needs a "value"`},
		{register, "read", `{"id":7,"outcome":"ok","value":"3"}`, "without quotes"},
		{register, "read", `{"id":7,"outcome":"ok","value":1.5}`, "1.5 is not"},
		{register, "write", `{"id":7,"outcome":"done"}`, `must be "ok", "fail" or "info"`},
		{register, "write", `{"id":7,"redirect":"n9"}`, `"n9" is not one of the nodes`},
		{register, "write", `{"id":7,"outcome":"ok","redirect":"n1"}`, "in place of an outcome"},
		{register, "leader", `{"id":7,"outcome":"ok","value":1}`, "the leader must be"},
		{ledger, "read", `{"id":7,"outcome":"ok","value":3}`, "a list of whole numbers"},
		{ledger, "read", `{"id":7,"outcome":"ok","value":["1"]}`, "without quotes"},
		{ledger, "append", `{"id":7,"outcome":"ok","value":"OK"}`, "new length"},
	} {
		reply, err := question{ID: 7, F: c.f}.parseAnswer([]byte(c.line), newFixture(1, c.model).Node)
		if err == nil && show(reply) != c.want || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s to a %s gives %q, %v; want %q", c.line, c.f, show(reply), err, c.want)
		}
	}
}
