package files

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/shakedown-testbed/shakedown/checkers/internal/models"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/jepsen"
)

// survey is what one pass over a file's operations learns under a reading.
type survey struct {
	keys     [][]int32 // the operations of each independent key
	keyNames []history.Value
	uses     []use // in the order of the model's functions
	// blind holds the indeterminate updates whose value the file does not surely give.
	blind   []int32
	marked  bool // some operation is invoked with [key nil]
	caveats []string
}

// use is how a file uses one function.
type use struct {
	name              string
	tried, succeeded  int
	failed            int
	echoed, rivalled  int // see operation
	aliens            int
	firstAlien        int32
	early, late       bool  // some argument stands on an invocation; some only on a completion
	nods, lateBoolean bool  // some reply is true or false for another argument; some such stands for its argument
	sorts             uint8 // those of the arguments that are sure
}

// noKey is the key of an operation that has none. A Numbering counts from 1.
const noKey = 0

// pollEvery is how many operations pass between looks at the time.
const pollEvery = 1 << 14

// scan fills in the survey, or returns the first operation that h cannot read as an error.
func (h *History) scan(ctx context.Context) error {
	h.survey = survey{uses: make([]use, len(h.Model.Functions))}
	for n, f := range h.Model.Functions {
		h.uses[n].name = f.Name
	}
	var op operation
	var names models.Numbering
	var keyOf []int32
	keyless, twoKeys := -1, -1 // the first operation that needs a key and has none, and that has two
	registers := h.Model.HasRegisters()
	routed := registers && !h.keyed // each key is one of its txn's registers, and so divides nothing
	for i := range h.Ops {
		if i%pollEvery == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		source := &h.Ops[i]
		err := h.read(source, &op)
		unsure := op.open() && (op.late || op.Arg.IsNil() || registers && models.WritesNil(op.Arg)) && h.Model.Updates(op.F)
		routed = routed && (op.idle() || op.Touches(op.key))
		if op.function.Name == "" || err == nil && !unsure {
			err = h.Model.Accepts(&op.Op)
		}
		if h.marked = h.marked || isMark(source, &op.function); err != nil {
			return h.misfit(source, err)
		}
		if h.use(op.F).count(int32(i), &op, unsure); unsure {
			h.blind = append(h.blind, int32(i))
		}
		switch {
		case !op.key.IsNil():
			if keyOf == nil {
				keyOf = make([]int32, len(h.Ops))
			}
			keyOf[i] = names.Of(op.key)
		case keyless < 0 && !op.idle() && (!unsure || op.late):
			keyless = i
		}
		if h.keyed && twoKeys < 0 && !source.Key.IsNil() && !op.key.IsNil() && !source.Key.Equal(op.key) {
			twoKeys = i
		}
	}
	switch {
	case routed && len(names.Values) > 1:
		h.whole = true
		return h.scan(ctx)
	case !h.nods && slices.ContainsFunc(h.uses, func(u use) bool { return u.nods && u.lateBoolean }):
		h.nods = true
		return h.scan(ctx)
	}
	if twoKeys >= 0 {
		h.caveats = append(h.caveats, "the key field is ignored, as each value is [key value], though the two keys differ at "+h.Began(int32(twoKeys)))
	}
	h.keyNames = names.Values
	return h.group(keyOf, keyless)
}

func (s *survey) use(f string) *use {
	n := 0
	for s.uses[n].name != f {
		n++
	}
	return &s.uses[n]
}

func (u *use) count(i int32, op *operation, unsure bool) {
	u.tried++
	switch op.Outcome {
	case history.OK:
		u.succeeded++
	case history.Fail:
		u.failed++
	}
	if !op.function.Argument || op.Arg.IsNil() {
		return
	}
	u.early, u.late = u.early || !op.late, u.late || op.late
	u.nods, u.lateBoolean = u.nods || !op.alien.IsNil() && isBoolean(op.alien), u.lateBoolean || op.late && isBoolean(op.Arg)
	if !unsure {
		u.sorts |= sortOf(op.Arg)
	}
	switch {
	case op.echoed:
		u.echoed++
	case !op.rival.IsNil():
		u.rivalled++
	case !op.alien.IsNil() && op.Outcome == history.OK && !isOK(op.alien) && !isBoolean(op.alien):
		if u.aliens++; u.aliens == 1 {
			u.firstAlien = i
		}
	}
}

func (s *survey) succeeded() (n int) {
	for _, u := range s.uses {
		n += u.succeeded
	}
	return n
}

func (s *survey) hasKeys() bool { return len(s.keyNames) > 0 && !s.keyNames[0].IsNil() }

// group sorts the operations by key. keyOf is nil if none has one.
func (h *History) group(keyOf []int32, keyless int) error {
	switch several := len(h.keyNames) > 1; {
	case keyless < 0 || h.keyed:
	case h.Model.Keys == models.InField:
		return h.errorAt(h.Ops[keyless].Began, fmt.Sprintf("the %s model needs a key field in each operation", h.Model.Name))
	case several && h.Model.Check == history.Linearizable:
		return h.errorAt(h.Ops[keyless].Began, fmt.Sprintf("this %s has no key field, though others have keys such as %s and %s: give each operation its key, or none",
			h.Ops[keyless].F, models.Brief(h.keyNames[0]), models.Brief(h.keyNames[1])))
	case several: // as where each element of a set has a key, and a read of them all has none
		h.caveats = append(h.caveats, fmt.Sprintf("the key field is ignored, as the %s at %s has none", h.Ops[keyless].F, h.Began(int32(keyless))))
		h.keyNames = nil
	}
	unusable := h.siftBlind()
	if len(h.keyNames) <= 1 {
		all := make([]int32, 0, len(h.Ops))
		for i := range int32(len(h.Ops)) {
			if len(unusable) > 0 && unusable[0] == i {
				unusable = unusable[1:]
			} else {
				all = append(all, i)
			}
		}
		h.keys, h.keyNames = [][]int32{all}, append(h.keyNames, history.Value{})[:1]
		return nil
	}
	for _, i := range unusable {
		keyOf[i] = noKey
	}
	sizes := make([]int32, len(h.keyNames)+1)
	for _, key := range keyOf {
		sizes[key]++
	}
	h.keys = make([][]int32, len(h.keyNames))
	room := make([]int32, len(keyOf))
	for key, size := range sizes[1:] {
		h.keys[key], room = room[:0:size], room[size:]
	}
	for i, key := range keyOf {
		if key != noKey {
			h.keys[key-1] = append(h.keys[key-1], int32(i))
		}
	}
	return nil
}

// siftBlind looks again at the indeterminate updates whose invocations have no
// value, now that the file's habits are known. It keeps those that stay in doubt,
// and returns the ones among them that the model must not see.
func (h *History) siftBlind() (unusable []int32) {
	var op operation
	fills := sync.OnceValue(func() bool { // some txn leaves a written value to its reply
		var op operation
		return slices.ContainsFunc(h.Ops, func(source jepsen.Op) bool {
			return h.read(&source, &op) == nil && models.WritesNil(op.Arg) && op.Result.IsList() && !models.WritesNil(op.Result)
		})
	})
	h.blind = slices.DeleteFunc(h.blind, func(i int32) bool {
		_ = h.read(&h.Ops[i], &op) // scan has seen any error
		switch u := h.use(op.F); {
		case op.Arg.IsNil() && op.F == history.Write && u.early && !u.late && (!h.keyed || !op.key.IsNil()):
			return !h.Ops[i].Blank // it writes nil, or perhaps a value that the file leaves out
		case op.Arg.IsNil() || h.Model.Accepts(&op.Op) != nil:
			unusable = append(unusable, i)
			return false
		case h.Model.HasRegisters() && models.WritesNil(op.Arg):
			return op.Result.IsList() && !models.WritesNil(op.Result) || !fills()
		default: // a word among numbers may well be an error's name
			return sortOf(op.Arg)&(u.sorts|number) != 0 || u.sorts == 0 && op.Arg.IsList()
		}
	})
	return unusable
}
