package files

import (
	"errors"
	"fmt"

	"github.com/shakedown-testbed/shakedown/checkers/internal/models"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/jepsen"
)

// reading is one way to understand a file's values.
type reading struct {
	Model *models.Model
	keyed bool // each is [key value]
}

// idle reports whether op neither changed nor saw anything.
func (r reading) idle(op *models.Op) bool {
	return op.Outcome == history.Fail || op.Outcome != history.OK && r.Model.Observes(op.F)
}

// read returns an operation and its key. The error concerns only the key.
func (r reading) read(source *jepsen.Op) (op models.Op, key history.Value, err error) {
	op = models.Op{F: source.F, Arg: source.Value, Result: source.Result, Outcome: source.Outcome, Call: int64(source.Began.Entry), Return: int64(source.Ended.Entry)}
	takesArgument := r.Model.TakesArgument(op.F)
	if source.Unanswered && !takesArgument {
		op.Outcome = history.Info
	}
	if r.keyed {
		key, err = r.unwrap(&op)
	} else if r.Model.Name == models.KV {
		if key = source.Key; key.IsNil() && !r.idle(&op) {
			err = errors.New("the kv model needs a key field in each operation")
		}
	}
	// Some tools give a write's value only on its completion.
	if takesArgument && op.Arg.IsNil() {
		op.Arg = op.Result
	}
	if op.F == history.Append {
		op.Result = history.Value{} // it repeats the argument, and claims no position
	}
	return op, key, err
}

// unwrap takes the key out of op's values. Only one of them need have it.
func (r reading) unwrap(op *models.Op) (key history.Value, err error) {
	arg, result := op.Arg.Items(), op.Result.Items()
	switch {
	case len(arg) == 2 && len(result) == 2 && !arg[0].Equal(result[0]):
		return key, fmt.Errorf("this %.40s is invoked on key %s and completed on key %s", op.F, models.Brief(arg[0]), models.Brief(result[0]))
	case len(arg) == 2 && len(result) == 2:
		key, op.Arg, op.Result = arg[0], arg[1], result[1]
	case len(arg) == 2 && (op.Result.IsNil() || r.Model.TakesArgument(op.F)):
		key, op.Arg, op.Result = arg[0], arg[1], history.Value{}
	case len(result) == 2 && op.Arg.IsNil():
		key, op.Result = result[0], result[1]
	case len(arg) == 2 || op.Arg.IsNil() && !op.Result.IsNil():
		return key, notKeyed(op.F, op.Result)
	case !op.Arg.IsNil() || !r.idle(op):
		return key, notKeyed(op.F, op.Arg)
	}
	return key, nil
}

func notKeyed(f string, v history.Value) error {
	return fmt.Errorf("in a keyed history each value is [key value], but this %.40s has %s", f, models.Brief(v))
}

// misfit returns the first operation that r cannot read, as an error.
func (r reading) misfit(file *jepsen.File) *jepsen.Error {
	var op models.Op
	for i := range file.Ops {
		var err error
		source := &file.Ops[i]
		if op, _, err = r.read(source); err == nil || !r.Model.Has(op.F) {
			err = r.Model.Accepts(&op)
		}
		if err == nil {
			continue
		}
		// The completion is at fault if the invocation alone makes sense.
		invocation, place := jepsen.Op{F: source.F, Value: source.Value, Key: source.Key}, source.Began
		if alone, _, keyErr := r.read(&invocation); source.Outcome == history.OK && keyErr == nil && r.Model.Accepts(&alone) == nil {
			place = source.Ended
		}
		if file.Crowded {
			return &jepsen.Error{Line: int(place.Line), Cause: fmt.Sprintf("entry %d: %v", place.Entry, err)}
		}
		return &jepsen.Error{Line: int(place.Line), Cause: err.Error()}
	}
	return nil
}

var errAmbiguous = errors.New("every value is a pair, and no read settles whether that is [key value]: give --keyed if it is, or else --keyed=false")

// settle returns the reading that fits file. Where both do, a read that is
// invoked with [key nil] settles it: only a keyed history has those.
func settle(file *jepsen.File, model *models.Model, keyed *bool) (reading, error) {
	plain, paired := reading{model, false}, reading{model, true}
	marked, pairs := false, false
	for i := 0; i < len(file.Ops) && !marked; i++ {
		op := &file.Ops[i]
		pair := op.Value.Items()
		marked = len(pair) == 2 && pair[1].IsNil() && !pair[0].IsNil() && !model.TakesArgument(op.F)
		pairs = pairs || len(pair) == 2
	}
	r := plain
	switch {
	case keyed != nil:
		r.keyed = *keyed
	case marked:
		r = paired
	case !pairs || paired.misfit(file) != nil:
	case plain.misfit(file) != nil:
		r = paired
	default:
		return r, errAmbiguous
	}
	if err := r.misfit(file); err != nil {
		return r, err
	}
	return r, nil
}
