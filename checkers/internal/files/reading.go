package files

import (
	"fmt"
	"slices"

	"github.com/shakedown-testbed/shakedown/checkers/internal/models"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/jepsen"
)

// reading is one way to understand a file's values.
type reading struct {
	Model   *models.Model
	keyed   bool // each is [key value]
	byReply bool // where an update's two entries disagree, the completion is right
	whole   bool // the key field is ignored
	nods    bool // a reply of true is a mere yes
}

// operation is what a reading makes of an invocation and its completion.
type operation struct {
	models.Op
	function models.Function
	key      history.Value
	late     bool          // only the completion has the argument
	echoed   bool          // the completion repeats it
	rival    history.Value // the completion has this, which could be the argument too
	alien    history.Value // or this, which is another sort of thing
}

// idle reports whether op neither changed nor saw anything.
func (op *operation) idle() bool {
	return op.Outcome == history.Fail || op.Outcome != history.OK && op.function.Observes
}

// open reports whether op is an update that may or may not have taken effect.
func (op *operation) open() bool {
	return op.function.Argument && op.Outcome != history.OK && op.Outcome != history.Fail
}

// read fills in op. The error concerns only the key.
func (r *reading) read(source *jepsen.Op, op *operation) (err error) {
	*op = operation{}
	op.F, op.Arg, op.Result, op.Outcome = source.F, source.Value, source.Result, source.Outcome
	op.Call, op.Return, op.Final = int64(source.Began.Entry), int64(source.Ended.Entry), source.Final
	op.function = r.Model.Function(op.F)
	op.Unordered = source.Set == jepsen.WholeSet || r.keyed && source.Set == jepsen.LastSet
	if source.Unanswered && !op.function.Argument {
		op.Outcome = history.Info
	}
	if r.keyed {
		err = op.unwrap()
	} else if r.Model.Keys != models.Unkeyed && !r.whole {
		op.key = source.Key
	}
	if op.Outcome != history.OK && !op.Result.IsNil() && (op.idle() || isError(op.Result)) {
		op.Result = history.Value{}
	}
	if op.function.Argument && !op.Result.IsNil() {
		r.reconcile(op)
	}
	return err
}

// unwrap takes the key out of op's values. Only one of them need have it.
func (op *operation) unwrap() error {
	arg, result := op.Arg.Items(), op.Result.Items()
	agree := len(arg) == 2 && len(result) == 2 && arg[0].Equal(result[0])
	if op.Outcome != history.OK && !agree && (len(result) != 2 || !op.Arg.IsNil()) {
		op.Result, result = history.Value{}, nil // it is an error, not a value
	}
	switch {
	case agree:
		op.key, op.Arg, op.Result = arg[0], arg[1], result[1]
	case len(arg) == 2 && len(result) == 2:
		return fmt.Errorf("this %.40s is invoked on key %s and completed on key %s", op.F, models.Brief(arg[0]), models.Brief(result[0]))
	case len(arg) == 2 && (op.Result.IsNil() || op.function.Argument):
		op.key, op.Arg, op.Result, op.alien = arg[0], arg[1], history.Value{}, op.Result
	case len(result) == 2 && op.Arg.IsNil():
		op.key, op.Result = result[0], result[1]
	case len(arg) == 2 || op.Arg.IsNil() && !op.Result.IsNil():
		return notKeyed(op.F, op.Result)
	case !op.Arg.IsNil() || !op.idle() && !op.open():
		return notKeyed(op.F, op.Arg)
	default:
		return nil
	}
	if op.key.IsNil() {
		op.key = nilKey
	}
	return nil
}

// nilKey is the key of [nil value], which is a key like any other.
var nilKey = history.Literal("nil")

func notKeyed(f string, v history.Value) error {
	return fmt.Errorf("in a keyed history each value is [key value], but this %.40s has %s", f, models.Brief(v))
}

// isMark reports whether source is invoked with [key nil], though its function takes no argument.
func isMark(source *jepsen.Op, f *models.Function) bool {
	pair := source.Value.Items()
	return len(pair) == 2 && !f.Argument && pair[1].IsNil() && !pair[0].IsNil()
}

func (h *History) hasMark() bool {
	return slices.ContainsFunc(h.Ops, func(op jepsen.Op) bool { return isMark(&op, new(h.Model.Function(op.F))) })
}

// misfit returns cause as the error of an operation that h cannot read.
func (h *History) misfit(source *jepsen.Op, cause error) error {
	// The completion is at fault if the invocation alone makes sense.
	var alone operation
	invocation, place := jepsen.Op{F: source.F, Value: source.Value, Key: source.Key}, source.Began
	if source.Outcome == history.OK && h.read(&invocation, &alone) == nil && h.Model.Accepts(&alone.Op) == nil && (!h.keyed || !source.Value.IsNil() || alone.idle()) {
		place = source.Ended
	}
	return h.errorAt(place, cause.Error())
}

func (h *History) errorAt(place jepsen.Place, cause string) error {
	if h.Crowded {
		cause = fmt.Sprintf("entry %d: %s", place.Entry, cause)
	}
	return &jepsen.Error{Line: int(place.Line), Cause: cause}
}
