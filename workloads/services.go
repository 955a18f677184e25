package workloads

import (
	"strconv"

	"github.com/shakedown-testbed/shakedown/history"
)

// Register reads, writes and compares-and-sets many keys. Even keys take the
// values 0 to 4, so that a compare often matches. Odd keys take values that
// are never repeated, so that every stale read shows.
func Register() Workload {
	return service("register", "read, write and compare-and-set on many keys", history.RegisterModel,
		func(t Turn, key int) (string, history.Value) {
			small := func() history.Value { return history.Int(t.Rand.Int64N(5)) }
			switch {
			case key%2 == 1:
				return history.Write, t.unique()
			case t.Rand.IntN(2) == 0:
				return history.Write, small()
			}
			return history.CAS, history.List(small(), small())
		})
}

// Ledger appends values that are never repeated to many lists, and reads the
// lists. An effect that is lost or doubled stays visible to the end.
func Ledger() Workload {
	return service("ledger", "unique appends to many lists, and reads of them", history.LedgerModel,
		func(t Turn, _ int) (string, history.Value) { return history.Append, t.unique() })
}

// Lottery has the service draw random numbers into registers, and reads them.
// Replicas that each run a draw for themselves get different states.
func Lottery() Workload {
	return service("lottery", "the service draws a random number, so it is not deterministic", history.LotteryModel,
		func(t Turn, _ int) (string, history.Value) { return history.Draw, t.unique() })
}

// service returns a workload of two reads to three updates.
func service(name, about, model string, update func(t Turn, key int) (f string, arg history.Value)) Workload {
	return Workload{
		Name: name, About: about, Model: model,
		Next: func(t Turn) history.Call {
			key := t.key()
			call := history.Call{F: history.Read, Key: strconv.Itoa(key)}
			if t.Rand.IntN(5) >= 2 {
				call.F, call.Arg = update(t, key)
			}
			return call
		},
		Probe:   history.Call{F: history.Read, Key: "0"},
		Final:   readUpdatedKeys,
		Inspect: true,
	}
}

// key picks one of the three keys that the client shares with its
// contemporaries, or now and then an older one: what a failover lost is found
// by going back to it.
func (t Turn) key() int {
	if t.Rand.IntN(8) == 0 {
		return t.Client.Key - t.Rand.IntN(min(t.Client.Key, 20)+1)
	}
	return t.Client.Key + t.Rand.IntN(3)
}

// unique returns a value that names the turn: 17003 is the third call of c17.
func (t Turn) unique() history.Value {
	return history.Int(int64(t.Client.ID.Number())*1000 + int64(t.Seq))
}

func readUpdatedKeys(h *history.History) []history.Call {
	var calls []history.Call
	seen := map[string]bool{}
	for i := range h.Ops {
		if op := &h.Ops[i]; op.F != history.Read && !seen[op.Key] {
			seen[op.Key] = true
			calls = append(calls, history.Call{F: history.Read, Key: op.Key})
		}
	}
	return calls
}
