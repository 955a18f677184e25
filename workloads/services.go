package workloads

import (
	"strconv"

	"github.com/shakedown-testbed/shakedown/history"
)

// Register reads, writes and compares-and-sets many keys. Even keys take the
// values 0 to 4, so that a compare often matches. Odd keys take values that
// are never repeated, so that every stale read shows. A client that has just
// learnt a key's value often goes on to swap it, and one that races always does.
func Register() Workload {
	value := func(t Turn, key int) history.Value {
		if key%2 == 1 {
			return t.unique()
		}
		return history.Int(t.Rand.Int64N(5))
	}
	w := service("register", "read, write and compare-and-set on many keys", history.RegisterModel,
		func(t Turn, key int) (string, history.Value) {
			if key%2 == 1 || t.Rand.IntN(2) == 0 {
				return history.Write, value(t, key)
			}
			return history.CAS, history.List(value(t, key), value(t, key))
		})
	blind := w.Next
	w.Next = func(t Turn) history.Call {
		if seen, known := t.learnt(); known && (t.Client.Race && t.Seq%2 == 0 || !t.Client.Race && t.Rand.IntN(3) == 0) {
			key, _ := strconv.Atoi(t.Last.Key)
			return history.Call{F: history.CAS, Key: t.Last.Key, Arg: history.List(seen, value(t, key))}
		}
		return blind(t)
	}
	return w
}

// learnt returns the number that the client's last operation found in a register, or left there.
func (t Turn) learnt() (value history.Value, known bool) {
	if t.Last == nil || t.Last.Outcome != history.OK {
		return value, false
	}
	switch pair := t.Last.Arg.Items(); {
	case t.Last.F == history.Read:
		value = t.Last.Result
	case len(pair) == 2:
		value = pair[1]
	default:
		value = t.Last.Arg
	}
	_, known = value.AsInt()
	return value, known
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

// service returns a workload of two reads to three updates. Clients that race read and update by turns.
func service(name, about, model string, update func(t Turn, key int) (f string, arg history.Value)) Workload {
	return Workload{
		Name: name, About: about, Model: model,
		Next: func(t Turn) history.Call {
			key := t.key()
			call := history.Call{F: history.Read, Key: strconv.Itoa(key)}
			if t.Client.Race && t.Seq%2 == 0 || !t.Client.Race && t.Rand.IntN(5) >= 2 {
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
	if t.Client.Race {
		return t.Client.Key | 1 // its values are never repeated, so a second winner shows
	}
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
