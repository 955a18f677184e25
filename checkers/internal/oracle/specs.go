package oracle

import (
	"hash/maphash"
	"slices"
	"sync/atomic"

	"github.com/anishathalye/porcupine"

	"github.com/shakedown-testbed/shakedown/history"
)

// spec is a model as Porcupine takes it. States are comparable values. An
// indeterminate operation never returns, so it can always be ordered last,
// where it has no effect that anyone sees; its step must never refuse.
type spec struct {
	start any
	step  func(state any, op *Op) (bool, any)
	hash  func(state any) uint64
}

var seed = maphash.MakeSeed()

func specOf[S comparable](start S, step func(S, *Op) (bool, S)) spec {
	return spec{
		start: start,
		step: func(state any, op *Op) (bool, any) {
			ok, next := step(state.(S), op)
			if !ok || next == state.(S) {
				return ok, state // spares Porcupine an allocation
			}
			return true, next
		},
		hash: func(state any) uint64 { return maphash.Comparable(seed, state.(S)) },
	}
}

func (h *History) spec() spec {
	switch {
	case h.Registers > 5:
		return specOf([20]int32{}, stepRegisters)
	case h.Registers > 0:
		return specOf([5]int32{}, stepRegisters)
	}
	return specs[h.Model]
}

var specs = map[string]spec{
	history.RegisterModel: specOf(unset, stepRegister),
	"kv":                  specOf("", stepString),
	"mutex":               specOf(false, stepMutex),
	fifoQueue:             specOf(queue{}, stepQueue),
	history.LedgerModel:   specOf("", stepLedger),
	history.LotteryModel:  specOf([2]int64{unset, unset}, stepLottery),
}

func byKey(ops []porcupine.Operation) [][]porcupine.Operation {
	var keys [][]porcupine.Operation
	for _, op := range ops {
		key := op.Input.(*Op).Key
		for len(keys) <= key {
			keys = append(keys, nil)
		}
		keys[key] = append(keys[key], op)
	}
	return slices.DeleteFunc(keys, func(ops []porcupine.Operation) bool { return ops == nil })
}

// check runs Porcupine. Its own time-out would depend on the machine's load, and
// leave the search running; once every step refuses, the search soon ends.
func (s spec) check(model func(spec, func() bool) porcupine.Model, ops []porcupine.Operation, tired func() bool) porcupine.CheckResult {
	var gaveUp atomic.Bool
	legal := porcupine.CheckOperations(model(s, func() bool {
		if tired != nil && tired() {
			gaveUp.Store(true)
			return true
		}
		return false
	}), ops)
	switch {
	case gaveUp.Load():
		return porcupine.Unknown
	case legal:
		return porcupine.Ok
	}
	return porcupine.Illegal
}

func (s spec) exact(tired func() bool) porcupine.Model {
	return porcupine.Model{
		Partition: byKey,
		Init:      func() any { return s.start },
		Hash:      s.hash,
		Step: func(state, input, _ any) (bool, any) {
			if tired() {
				return false, state
			}
			return s.step(state, input.(*Op))
		},
	}
}

// relaxed returns the model in which an operation whose output is false need not take effect.
func (s spec) relaxed(tired func() bool) porcupine.Model {
	model := porcupine.NondeterministicModel{
		Partition: byKey,
		Init:      func() []any { return []any{s.start} },
		Hash:      s.hash,
		Step: func(state, input, must any) (states []any) {
			if tired() {
				return nil
			}
			if ok, next := s.step(state, input.(*Op)); ok {
				states = append(states, next)
			}
			if !must.(bool) {
				states = append(states, state)
			}
			return states
		},
	}
	return model.ToModel()
}

const unset int64 = -1

func number(v history.Value) int64 {
	if n, ok := v.AsInt(); ok {
		return n
	}
	return unset
}

func text(v history.Value) string {
	s, _ := v.AsText()
	return s
}

func stepRegister(state int64, op *Op) (bool, int64) {
	switch op.F {
	case history.Read:
		return number(op.Result) == state, state
	case history.Write:
		return true, number(op.Arg)
	}
	if pair := op.Arg.Items(); number(pair[0]) == state {
		return !op.Mismatch, number(pair[1])
	}
	return !op.ok(), state
}

// stepRegisters keeps each value plus one, so that zero is unset.
func stepRegisters[S [5]int32 | [20]int32](state S, op *Op) (bool, S) {
	steps := op.Arg
	if op.ok() {
		steps = op.Result
	}
	for _, step := range steps.Items() {
		key, value := number(step.Items()[1]), int32(number(step.Items()[2])+1)
		if writes(step) {
			state[key] = value
		} else if op.ok() && state[key] != value {
			return false, state
		}
	}
	return true, state
}

func stepString(state string, op *Op) (bool, string) {
	switch op.F {
	case "get":
		return text(op.Result) == state, state
	case "put":
		return true, text(op.Arg)
	}
	return true, state + text(op.Arg)
}

func stepMutex(held bool, op *Op) (bool, bool) {
	wanted := op.F == "acquire"
	return held != wanted || op.unknown(), wanted
}

// stepLedger keeps a ledger as a string with a rune for each entry.
func stepLedger(state string, op *Op) (bool, string) {
	if op.F == history.Append {
		state += string(rune(number(op.Arg)))
		return !op.ok() || op.Result.IsNil() || number(op.Result) == int64(len([]rune(state))), state
	}
	return slices.EqualFunc([]rune(state), op.Result.Items(), func(r rune, v history.Value) bool { return int64(r) == number(v) }), state
}

// stepLottery keeps the ticket and its number, which is unset until somebody has seen it.
func stepLottery(state [2]int64, op *Op) (bool, [2]int64) {
	if op.unknown() {
		return true, [2]int64{number(op.Arg), unset}
	}
	seen := [2]int64{unset, unset}
	if pair := op.Result.Items(); len(pair) == 2 {
		seen = [2]int64{number(pair[0]), number(pair[1])}
	}
	if op.F == history.Draw {
		return seen[0] == number(op.Arg), seen
	}
	return seen[0] == state[0] && (seen[1] == state[1] || state[1] == unset), seen
}
