package oracle

import (
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
)

// Bug is a fault of the simulated service. Each shows only values that some
// write could still have left there, so no look at one read at a time finds it.
type Bug string

// The bugs.
const (
	DoubleCAS    Bug = "double cas"         // a cas compares the value that it found when it began
	LostUpdate   Bug = "lost update"        // a transaction reads what was there when it began
	WriteSkew    Bug = "write skew"         // the same, but it fails if what it writes has changed since
	ReadsGoBack  Bug = "reads that go back" // a write is sent again, and takes effect twice
	StaleReplica Bug = "stale replica"      // a read returns an older value, whose write had timed out
	TwoHolders   Bug = "two lock holders"   // the lock is granted while it is held, and a release is on its way
)

// Bugs lists them all.
var Bugs = []Bug{DoubleCAS, LostUpdate, WriteSkew, ReadsGoBack, StaleReplica, TwoHolders}

// Model returns the model of the service that has the bug.
func (b Bug) Model() string {
	switch b {
	case LostUpdate, WriteSkew:
		return "multi-register"
	case TwoHolders:
		return "mutex"
	}
	return history.RegisterModel
}

// strike lets the bug serve op, which began when the state was before. It reports whether the bug did.
func (g *generator) strike(op *Op, before []history.Value) bool {
	switch {
	case g.Bug == DoubleCAS && op.F == history.CAS && before[op.Key].Equal(op.Arg.Items()[0]):
		g.state[op.Key] = op.Arg.Items()[1]
	case g.Bug == LostUpdate || g.Bug == WriteSkew:
		for _, step := range op.Arg.Items() {
			if key := number(step.Items()[1]); g.Bug == WriteSkew && writes(step) && !before[key].Equal(g.state[key]) {
				op.Outcome = history.Fail
				return true
			}
		}
		op.Result = commit(op.Arg, slices.Clone(before))
		commit(op.Arg, g.state)
	case g.Bug == StaleReplica && op.reads() && !g.timedOut.IsNil():
		op.Result = g.timedOut
	case g.Bug == TwoHolders && op.F == "acquire" && g.releasing():
		g.state[op.Key] = history.Text(op.F)
	default:
		return false
	}
	op.Outcome = history.OK
	return true
}

// releasing reports whether a release has been invoked lately that may yet take effect.
func (g *generator) releasing() bool {
	return slices.ContainsFunc(g.h.Ops[max(0, len(g.h.Ops)-4*g.Clients):], func(op Op) bool {
		return op.F == "release" && (op.unknown() || op.Return == 0 && op.Outcome == history.OK)
	})
}

// The values of a scene, which no other operation has.
const x, y = 1 << 20, 1<<20 + 1

// beat is an operation of a scene, with its times counted from the scene's start.
type beat struct {
	call, end   int64 // an end of -1 is a time-out
	f           string
	arg, result history.Value
}

// scene returns operations by which the bug makes any history illegal. They leave the value 0.
func (g *generator) scene() []beat {
	var none history.Value
	n := history.Int
	step := func(f string, key, value int64) history.Value { return history.List(history.Text(f), n(key), n(value)) }
	txn := func(call, end int64, steps ...history.Value) beat {
		return beat{call, end, "txn", history.List(steps...), history.List(steps...)}
	}
	read := func(at, value int64) beat { return beat{at, at + 1, history.Read, none, n(value)} }
	write := func(call, end, value int64) beat { return beat{call, end, history.Write, n(value), none} }
	const r, w = history.Read, history.Write
	switch g.Bug {
	case DoubleCAS:
		return []beat{write(0, 7, x), {1, 8, history.CAS, history.List(n(x), n(1)), none}, {2, 9, history.CAS, history.List(n(x), n(0)), none}}
	case LostUpdate:
		return []beat{txn(0, 1, step(w, 0, x), step(w, 1, 0)), txn(2, 8, step(r, 0, x), step(w, 0, 1)), txn(3, 9, step(r, 0, x), step(w, 0, 0))}
	case WriteSkew:
		return []beat{txn(0, 1, step(w, 0, x), step(w, 1, y)),
			txn(2, 8, step(r, 0, x), step(r, 1, y), step(w, 0, 0)), txn(3, 9, step(r, 0, x), step(r, 1, y), step(w, 1, 0))}
	case ReadsGoBack:
		return []beat{write(0, 9, x), write(1, 10, 0), read(2, x), read(4, 0), read(6, x)}
	case StaleReplica:
		return []beat{write(0, -1, x), write(1, -1, x), read(2, x), write(4, 5, 0), read(6, x), write(8, 9, 0), read(10, x), write(12, 13, 0)}
	}
	// One acquire more than all releases so far allow for, however the clients' next ones go.
	beats := []beat{{0, 9, "release", none, none}}
	spare := 3
	for i := range g.h.Ops {
		if op := &g.h.Ops[i]; op.F == "release" && op.Outcome != history.Fail {
			spare++
		} else if op.F == "acquire" && op.ok() && op.Return > 0 {
			spare--
		}
	}
	for range spare {
		beats = append(beats, beat{1, 8, "acquire", none, none})
	}
	return beats
}

// stage adds the scene at now, and returns the time after it. The clients' operations that are in flight overlap it all.
func (g *generator) stage(now int64) int64 {
	for i, b := range g.scene() {
		op := Op{Client: g.Clients + i}
		op.F, op.Arg, op.Result, op.Call, op.Return, op.Outcome = b.f, b.arg, b.result, now+b.call, now+b.end, history.OK
		if b.end < 0 {
			op.Outcome, op.Return = history.Info, op.Call
		}
		g.h.Ops = append(g.h.Ops, op)
	}
	switch g.Model {
	case "mutex":
		g.state[0] = history.Text("acquire")
	case "multi-register":
		g.state[1] = history.Int(0)
		fallthrough
	default:
		g.state[0] = history.Int(0)
	}
	return now + 16
}
