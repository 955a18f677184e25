package oracle

import "github.com/shakedown-testbed/shakedown/history"

// Family is a service, whose histories the benchmark measures under several loads.
type Family struct {
	Name  string
	shape Shape
}

// Families returns the correct services, and each buggy one in two forms: with
// one strike that makes the history illegal, and with strikes at random.
func Families() []Family {
	const register, multi = history.RegisterModel, "multi-register"
	all := []Family{
		{"register, 5 values", Shape{Model: register, Values: 5, CAS: true}},
		{"register, unique values", Shape{Model: register, CAS: true}},
		{"5 registers, 5 values", Shape{Model: multi, Keys: 5, Values: 5}},
		{"20 registers, unique values", Shape{Model: multi, Keys: 20}},
		{"kv, unique strings", Shape{Model: "kv", Puts: 0.2}},
		{"kv, 4 strings", Shape{Model: "kv", Values: 4, Puts: 0.2}},
		{"mutex", Shape{Model: "mutex"}},
		{"ledger", Shape{Model: history.LedgerModel}},
		{"lottery", Shape{Model: history.LotteryModel}},
		{"fifo-queue, unique items", Shape{Model: fifoQueue}},
		{"fifo-queue, 5 items", Shape{Model: fifoQueue, Values: 5}},
	}
	for _, bug := range Bugs {
		s := Shape{Model: bug.Model(), Values: 5, CAS: true, Bug: bug}
		if s.Model == multi {
			s.Keys = 5
		}
		all = append(all, Family{string(bug) + ", once", s})
		s.Values, s.Strikes = 20, 0.3
		all = append(all, Family{string(bug) + ", at random", s})
	}
	return all
}

// Shapes returns f under each load.
func (f Family) Shapes() (shapes []Shape) {
	for _, clients := range []int{1, 5, 20, 100} {
		for _, info := range []float64{0, 0.05, 0.2} {
			s := f.shape
			s.Ops, s.Clients, s.Info = 2000, clients, info
			shapes = append(shapes, s)
		}
	}
	return shapes
}

// Resists reports whether the engine is known to miss its targets on such histories.
func (s Shape) Resists() bool {
	return s.Model == "kv" && s.Values > 0 && (s.Clients == 100 || s.Clients == 1 && s.Info > 0.1)
}
