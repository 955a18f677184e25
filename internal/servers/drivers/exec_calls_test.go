package drivers

import (
	"context"
	"fmt"
	"io"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

func TestExecSendsNoCallWithoutTimeForIt(t *testing.T) {
	t.Parallel()
	d := newFixture(1, history.RegisterModel).open(t, playing("driver", 1))
	const limit = 3 * time.Second // so ten calls would fill it
	replies := make([]nodes.Reply, 20)
	var calls sync.WaitGroup
	for i := range replies {
		calls.Go(func() {
			ctx, cancel := context.WithTimeout(t.Context(), limit)
			defer cancel()
			replies[i] = d.Do(ctx, op(history.Read, "slow"))
		})
	}
	calls.Wait()
	unsent := 0
	for _, reply := range replies {
		given, _ := reply.Result.AsInt()
		if reply.Outcome == history.Fail && reply.Error == history.DriverBusy {
			unsent++
		} else if time.Duration(given)*time.Millisecond < limit/2 {
			t.Errorf("a call ended %s, and was given %d ms", show(reply), given)
		}
	}
	if unsent == 0 || unsent == len(replies) {
		t.Errorf("%d calls were not sent", unsent)
	}
}

func TestExecIsSetUpFirstAndToldOfFinalReads(t *testing.T) {
	t.Parallel()
	config := playing("needy", 1)
	config.Setup, config.SetupWithin = true, ample
	f := newFixture(1, history.RegisterModel)
	d := f.open(t, config)
	final := op(history.Read, "k")
	final.Final = true
	want(t, d, final, "ok nil")
	eventually(t, "the final read was logged", func() bool { return strings.Contains(f.noted(&f.logs), "asked read final: true") })
	if logs := f.noted(&f.logs); !strings.HasPrefix(logs, "asked setup") || strings.Count(logs, "asked setup") != 1 || strings.Count(logs, "final: true") != 1 {
		t.Errorf("the driver logged:\n%s", logs)
	}

	config.SetupWithin = time.Millisecond
	if _, err := Open(t.Context(), config, f.Node); err == nil || !strings.Contains(err.Error(), "set-up call did not succeed within 1ms: still starting") {
		t.Errorf("with no time to ask again, the error is %v", err)
	}
}

// A driver that was written before a field was added may refuse it.
func TestExecThatTakesOnlyTheReleasedFields(t *testing.T) {
	t.Parallel()
	f := newFixture(1, history.RegisterModel)
	config := playing("strict", 1)
	config.Copies = 3
	final := op(history.Read, "k")
	final.Final = true
	want(t, f.open(t, config), final, "ok nil")
	if breaks, logs := f.noted(&f.breaks), f.noted(&f.logs); breaks != "" || strings.Contains(logs, "asked setup") {
		t.Errorf("the breaks are %q, and the log is %q", breaks, logs)
	}
}

func TestExecTellsWhetherASuccessReachedTheNode(t *testing.T) {
	t.Parallel()
	l, port := listen(t)
	go func() {
		if conn, err := l.Accept(); err == nil {
			_, _ = io.ReadAll(conn)
			fmt.Fprint(conn, 1)
			_ = conn.Close()
		}
	}()
	f := newFixture(1, history.RegisterModel)
	d := f.open(t, playing("driver", port))
	want(t, d, op(history.Read, "dial"), "ok 1")
	want(t, d, op(history.Write, "from memory", 1), "ok")
	if got := f.noted(&f.successes); got != "read true\nwrite false" {
		t.Errorf("the successes are %q", got)
	}
}
