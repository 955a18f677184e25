// Package files shows the models a history that another tool wrote.
//
// Its key decision is never to guess: a file does not say what its values
// mean, so where two readings fit it asks, and where none does it says which would.
package files

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/models"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/jepsen"
)

// History is a file's operations, as one model reads them.
type History struct {
	*jepsen.File
	reading
	Initial   history.Value
	Keys      [][]int32 // the operations of each independent key
	Succeeded int

	keyNames []history.Value
}

// Interpret reads file by a model, which is nil if the user has named none. keyed is nil if the user has not said.
func Interpret(file *jepsen.File, model *models.Model, keyed *bool, initial string) (*History, error) {
	if model == nil {
		return nil, errors.New("give --model: " + fitting(file))
	}
	r, err := settle(file, model, keyed)
	if bad := new(*jepsen.Error); errors.As(err, bad) && (*bad).Line > 0 {
		(*bad).Cause += "; " + fitting(file)
	}
	if err != nil {
		return nil, err
	}
	h := &History{File: file, reading: r}
	if h.Initial, err = parseInitial(initial, model, file.Format); err != nil {
		return nil, fmt.Errorf("--initial %.40s: %w", initial, err)
	}
	h.group()
	return h, nil
}

func parseInitial(text string, model *models.Model, format jepsen.Format) (history.Value, error) {
	if text == "" {
		return history.Value{}, nil
	}
	if model.Name == models.KV && text[0] != '"' { // a shell has taken the quotes
		return history.Text(text), nil
	}
	v, err := jepsen.ParseValue(text, format)
	if err == nil {
		err = model.StartsAt(v)
	}
	return v, err
}

// fitting names the models that can read every operation of file.
func fitting(file *jepsen.File) string {
	var names []string
	for _, model := range models.All() {
		switch r, err := settle(file, model, nil); {
		case err == nil && r.keyed:
			names = append(names, model.Name+" with --keyed")
		case err == nil || errors.Is(err, errAmbiguous):
			names = append(names, model.Name)
		}
	}
	if len(names) == 0 {
		return "no model fits all of this file's operations"
	}
	return "models that fit this file: " + strings.Join(names, ", ")
}

func (h *History) group() {
	var numbers models.Numbering
	keys := models.NewGrouping[int32](len(h.Ops))
	for i := range h.Ops {
		op, key, _ := h.read(&h.Ops[i])
		if op.Outcome == history.OK {
			h.Succeeded++
		}
		if h.keyed && key.IsNil() && h.idle(&op) {
			keys.Skip()
		} else {
			keys.Add(numbers.Of(key))
		}
	}
	h.Keys, h.keyNames = keys.Groups(), numbers.Values
}

// Op implements models.History.
func (h *History) Op(i int32) models.Op {
	op, _, _ := h.read(&h.Ops[i])
	return op
}

// Process implements models.History.
func (h *History) Process(i int32) int32 { return h.Ops[i].Process }

// Times implements models.History.
func (h *History) Times(int32) (began, ended time.Duration, ok bool) { return 0, 0, false }

// Fill gives run the operations, with the numbers of their entries as times.
func (h *History) Fill(run *history.History) {
	run.Plan.Model, run.Ops = h.Model.Name, make([]history.Op, len(h.Ops))
	sequence := make([]int32, len(h.Processes))
	clients := h.clients()
	for i := range h.Ops {
		source := &h.Ops[i]
		op, key, _ := h.read(source)
		sequence[source.Process]++
		run.Ops[i] = history.Op{
			Call: history.Call{F: op.F, Key: keyName(key)}, Client: clients[source.Process], Seq: sequence[source.Process],
			Invoked: moment(source.Began), Completed: moment(source.Ended), Outcome: op.Outcome,
		}
		if h.Model.TakesArgument(op.F) {
			run.Ops[i].Arg = op.Arg
		}
		if !op.Result.Equal(run.Ops[i].Arg) {
			run.Ops[i].Result = op.Result
		}
		run.Ended = max(run.Ended, moment(source.Began), moment(source.Ended))
	}
}
