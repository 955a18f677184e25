// Package files shows the models a history that another tool wrote, and gives the verdict on it.
//
// Its key decision is never to guess: a file does not say what its values
// mean, so where two readings fit it judges both and asks if they disagree, and
// where none does it says which would.
package files

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/models"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/jepsen"
)

// Options are what the user has said of a file, and what its judgement may use.
type Options struct {
	Model   *models.Model // nil if the user has named none
	Keyed   *bool         // nil if the user has not said
	Initial string
	Memory  int64 // for the file and its judgement together
	Jobs    int

	whole bool // for advice alone: the key field is ignored
}

// History is a file's operations, under one reading.
type History struct {
	*jepsen.File
	reading
	survey
	options Options
	start   start
	// other is the keyed reading of a file that does not say which it is.
	other *History
}

// Interpret reads file by the user's options.
func Interpret(ctx context.Context, file *jepsen.File, options Options) (*History, error) {
	if options.Model == nil {
		return nil, errors.New("give --model: " + fitting(ctx, file))
	}
	if err := file.CheckValues(options.needs); err != nil {
		return nil, err
	}
	h, err := settle(ctx, file, options)
	if bad := new(*jepsen.Error); errors.As(err, bad) && (*bad).Line > 0 {
		(*bad).Cause += "; " + fitting(ctx, file)
	}
	for each := h; each != nil && err == nil; each = each.other {
		if each.start, err = each.parseStart(options.Initial); err != nil {
			err = fmt.Errorf("--initial %.40s: %w", options.Initial, err)
		}
	}
	if err != nil {
		return nil, err
	}
	return h, nil
}

// needs reports whether the argument and the result of a function matter to the model.
func (o Options) needs(name string) (argument, result bool) {
	f := o.Model.Function(name)
	return f.Argument, f.Name != "" && !f.Repeats && o.Model.Name != "mutex"
}

// settle returns the reading that fits file. Where both do, a read that is
// invoked with [key nil] settles it: only a keyed history has those. A reading
// that does not fit is mostly dropped at the first operation, so this is one pass.
func settle(ctx context.Context, file *jepsen.File, options Options) (*History, error) {
	plain := &History{File: file, options: options, reading: reading{Model: options.Model}}
	paired := &History{File: file, options: options, reading: reading{Model: options.Model, keyed: true}}
	switch said, whole := options.Keyed != nil, options.Model.Keys == models.Unkeyed; {
	case said && *options.Keyed && whole:
		return nil, fmt.Errorf("the %s model judges a history whole: leave out --keyed", options.Model.Name)
	case said && *options.Keyed:
		return paired, paired.scan(ctx)
	case said || whole:
		plain.whole = options.whole
		return plain, plain.scan(ctx)
	}
	pairedErr := paired.scan(ctx)
	if paired.marked {
		return paired, pairedErr
	}
	switch plainErr := plain.scan(ctx); {
	case pairedErr != nil && (plain.marked || plainErr != nil && plain.hasMark()):
		return nil, pairedErr
	case pairedErr != nil || !paired.hasKeys():
		return plain, plainErr
	case plainErr != nil:
		return paired, ctx.Err()
	}
	plain.other = paired
	return plain, nil
}

// Op implements models.History.
func (h *History) Op(i int32) models.Op {
	var op operation
	_ = h.read(&h.Ops[i], &op) // scan has seen any error
	return op.Op
}

// Process implements models.History.
func (h *History) Process(i int32) int32 { return h.Ops[i].Process }

// Times implements models.History.
func (h *History) Times(i int32) (began, ended time.Duration, ok bool) { return h.File.Times(int(i)) }

// Fill gives run the operations, with the numbers of their entries as times.
func (h *History) Fill(run *history.History) {
	run.Plan.Model, run.Ops = h.Model.Name, make([]history.Op, len(h.Ops))
	sequence := make([]int32, len(h.Processes))
	clients := h.clients()
	var op operation
	for i := range h.Ops {
		source := &h.Ops[i]
		if _ = h.read(source, &op); !h.keyed && len(h.keys) == 1 {
			op.key = h.keyNames[0]
		}
		sequence[source.Process]++
		run.Ops[i] = history.Op{
			Call: history.Call{F: op.F, Key: keyName(op.key)}, Client: clients[source.Process], Seq: sequence[source.Process],
			Invoked: moment(source.Began), Completed: moment(source.Ended), Outcome: op.Outcome,
		}
		if op.function.Argument {
			run.Ops[i].Arg = op.Arg
		}
		if op.Outcome == history.OK && !op.Result.Equal(run.Ops[i].Arg) {
			run.Ops[i].Result = op.Result
		}
		run.Ended = max(run.Ended, moment(source.Began), moment(source.Ended))
	}
}
