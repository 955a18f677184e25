package oracle

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
)

// Shape describes a family of histories.
type Shape struct {
	Model        string
	Ops, Clients int
	Keys         int // zero is one; in a multi-register history, how many registers there are
	Values       int // how many there are to choose from; zero makes each unique

	Steps int     // the most in a transaction; zero is 3
	CAS   bool    // a register gets cas as well as reads and writes
	Puts  float64 // the share of a string's changes that are puts
	// Info is the share of changes that end indeterminate. Half of those take
	// effect as usual, a quarter later, and a quarter never.
	Info float64
	Fail float64 // the share of operations that fail
	// Refusals lets a cas that failed say that it found another value, as in a run.
	Refusals bool
	Drains   float64 // the share of a queue's takes that are drains

	Bug Bug
	// Strikes is the share of its chances that the bug takes. The history may then be legal or
	// not. If it is zero, the bug strikes once, late, and on values that make the history illegal.
	Strikes float64
}

// generator is a service and its clients.
type generator struct {
	Shape
	rng   *rand.Rand
	h     *History
	state []history.Value // by key or register
	used  int64           // the last unique value
	late  []int           // the indeterminate operations that have yet to take effect
	// timedOut is the value of the last indeterminate write that took effect at once.
	timedOut history.Value
}

type client struct {
	op, stage int
	struck    bool            // the bug has its chance at this operation
	before    []history.Value // then, the state when it began
}

// Generate returns a history, which is legal if there is no Bug. At each step a client,
// chosen at random, moves on: it invokes an operation, or that takes effect, or it returns.
func (s Shape) Generate(rng *rand.Rand) *History {
	s.Keys = max(s.Keys, 1)
	g := generator{Shape: s, rng: rng, state: make([]history.Value, s.Keys), h: &History{Model: s.Model, Keys: s.Keys, Ops: make([]Op, 0, s.Ops)}}
	if s.Model == "multi-register" {
		g.h.Keys, g.h.Registers = 1, s.Keys
	}
	clients := make([]client, s.Clients)
	staged := s.Bug == "" || s.Strikes > 0
	for now, open := int64(1), 0; len(g.h.Ops) < s.Ops || open > 0; now++ {
		if len(g.late) > 0 && rng.IntN(8*s.Clients) == 0 {
			n := rng.IntN(len(g.late))
			g.apply(&g.h.Ops[g.late[n]])
			g.late = slices.Delete(g.late, n, n+1)
		}
		if !staged && 5*len(g.h.Ops) >= 4*s.Ops {
			now, staged = g.stage(now), true
		}
		n := rng.IntN(s.Clients)
		switch c := &clients[n]; {
		case c.stage == 1:
			if !c.struck || !g.strike(&g.h.Ops[c.op], c.before) {
				g.serve(c.op)
			}
			c.stage = 2
		case c.stage == 2:
			if op := &g.h.Ops[c.op]; c.struck && s.Bug == ReadsGoBack && op.F == history.Write && op.ok() {
				g.apply(op)
			}
			g.h.Ops[c.op].Return, c.stage, open = now, 0, open-1
		case len(g.h.Ops) < s.Ops:
			op := Op{Client: n, Key: rng.IntN(g.h.Keys)}
			op.Call = now
			op.F, op.Arg = g.request(&op)
			c.op, c.stage, open = len(g.h.Ops), 1, open+1
			g.h.Ops = append(g.h.Ops, op)
			if c.struck = s.Strikes > 0 && rng.Float64() < s.Strikes; c.struck {
				c.before = slices.Clone(g.state)
			}
		}
	}
	return g.h
}

func (g *generator) value() history.Value {
	if g.Values > 0 {
		return history.Int(g.rng.Int64N(int64(g.Values)))
	}
	g.used++
	return history.Int(g.used)
}

// pieces can spell one string in several ways.
var pieces = []string{"a", "b", "ab", "aa", "", "ba"}

func (g *generator) text(op *Op) history.Value {
	if g.Values > 0 {
		return history.Text(pieces[g.rng.IntN(min(g.Values, len(pieces)))])
	}
	return history.Text(fmt.Sprintf("x %d %v y", op.Client, g.value()))
}

func (g *generator) request(op *Op) (string, history.Value) {
	var none history.Value
	reads := g.rng.IntN(2) == 0
	switch g.Model {
	case "mutex":
		if reads {
			return "acquire", none
		}
		return "release", none
	case fifoQueue:
		return g.queueRequest(reads)
	case "multi-register":
		return "txn", g.transaction()
	case "kv":
		if reads {
			return "get", none
		} else if g.rng.Float64() < g.Puts {
			return "put", g.text(op)
		}
		return history.Append, g.text(op)
	}
	switch {
	case g.CAS && g.Model == history.RegisterModel && g.rng.IntN(3) == 0:
		old := g.state[op.Key]
		if g.Values > 0 {
			old = g.value()
		}
		return history.CAS, history.List(old, g.value())
	case reads:
		return history.Read, none
	case g.Model == history.RegisterModel:
		return history.Write, g.value()
	}
	g.used++
	if g.Model == history.LedgerModel {
		return history.Append, history.Int(g.used)
	}
	return history.Draw, history.Int(g.used)
}

func (g *generator) transaction() history.Value {
	steps := make([]history.Value, 1+g.rng.IntN(cmp.Or(g.Steps, 3)))
	for i := range steps {
		key := history.Int(g.rng.Int64N(int64(g.Keys)))
		if steps[i] = history.List(history.Text(history.Read), key, history.Value{}); g.rng.IntN(2) == 0 {
			steps[i] = history.List(history.Text(history.Write), key, g.value())
		}
	}
	return history.List(steps...)
}

func (g *generator) serve(i int) {
	switch op := &g.h.Ops[i]; {
	case g.rng.Float64() < g.Fail:
		op.Outcome = history.Fail
	case !op.reads() && g.rng.Float64() < g.Info:
		op.Outcome = history.Info
		if fate := g.rng.IntN(4); fate < 2 {
			if g.apply(op); op.F == history.Write {
				g.timedOut = op.Arg
			}
		} else if fate == 2 {
			g.late = append(g.late, i)
		}
	default:
		var ok bool
		op.Outcome = history.OK
		if op.Result, ok = g.apply(op); !ok {
			op.Outcome, op.Mismatch = history.Fail, g.Refusals && op.F == history.CAS
		}
	}
}

// apply carries out op, and returns its result and whether it succeeded.
func (g *generator) apply(op *Op) (result history.Value, ok bool) {
	switch state := &g.state[op.Key]; {
	case op.reads():
		if result = *state; op.F == "get" {
			result = history.Text(text(result))
		}
	case op.F == history.Write || op.F == "put":
		*state = op.Arg
	case op.F == history.CAS:
		if !state.Equal(op.Arg.Items()[0]) {
			return result, false
		}
		*state = op.Arg.Items()[1]
	case op.F == history.Draw:
		*state = history.List(op.Arg, history.Int(g.rng.Int64N(3)))
		result = *state
	case op.F == "txn":
		result = commit(op.Arg, g.state)
	case g.Model == fifoQueue:
		result = g.applyToQueue(op, state)
	case g.Model == "kv":
		*state = history.Text(text(*state) + text(op.Arg))
	case g.Model == "mutex":
		if text(*state) == op.F || state.IsNil() && op.F == "release" {
			return result, false
		}
		*state = history.Text(op.F)
	default:
		*state = history.List(append(state.Items(), op.Arg)...)
		if g.rng.IntN(3) > 0 {
			result = history.Int(int64(len(state.Items())))
		}
	}
	return result, true
}

func writes(step history.Value) bool { return text(step.Items()[0]) == history.Write }

func commit(txn history.Value, registers []history.Value) history.Value {
	steps := slices.Clone(txn.Items())
	for i, step := range steps {
		parts := step.Items()
		register := &registers[number(parts[1])]
		if writes(step) {
			*register = parts[2]
		}
		steps[i] = history.List(parts[0], parts[1], *register)
	}
	return history.List(steps...)
}
