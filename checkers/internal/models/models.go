// Package models says what the operations of each built-in model mean, judges
// them key by key, and puts what is wrong into words.
//
// Runs and files from other tools share it. Its key decision is that it sees
// either only through the History interface, which also supplies the words for
// who and when, so both get the same verdicts and the same sentences.
package models

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/linear"
	"github.com/shakedown-testbed/shakedown/history"
)

// Op is one operation on one key.
type Op struct {
	F           string
	Arg, Result history.Value
	// Outcome is OK or Fail, or anything else for an indeterminate operation.
	Outcome history.Outcome
	// Mismatch says that a cas which failed was evaluated, and found another value.
	Mismatch bool
	// Final marks an operation as made after the workload, once the system had time to settle.
	Final bool
	// Unordered says that Result was written as a set.
	Unordered bool
	// Call and Return order the operations. Return means nothing for an indeterminate one.
	Call, Return int64
}

func (op *Op) ok() bool     { return op.Outcome == history.OK }
func (op *Op) failed() bool { return op.Outcome == history.Fail }

// History is a numbered list of operations, and the words for them.
type History interface {
	Op(i int32) Op
	// Process returns a number, from 0 up, that only the operations of one client share.
	Process(i int32) int32
	// Times returns when an operation began and ended by the clock, if the history says.
	Times(i int32) (began, ended time.Duration, ok bool)

	Who(i int32) string   // such as "c3" or "process 3"
	Node(i int32) string  // where it was answered, or ""
	Began(i int32) string // such as "8.39s" or "line 55"
	Ended(i int32) string
	Span(i int32) string // such as "lines 55 to 57"
}

// Function is one kind of operation in a model.
type Function struct {
	Name string
	// Argument says that the invocation has a value that matters.
	Argument bool
	// Observes says that it changes nothing.
	Observes bool
	// Repeats says that a reply which has a value can only repeat the argument.
	Repeats bool
}

// Keying is where a model's operations may name an independent key.
type Keying uint8

// The places of a key.
const (
	InPairs Keying = iota // each value may be [key value]
	InField               // each operation has a key field
	Unkeyed               // nowhere: the history is judged whole
)

// Model is a meaning for operations.
type Model struct {
	Name      string
	Functions []Function
	// Check names what is judged: history.Linearizable, or the model's own name.
	Check string
	Keys  Keying
	// Promise is what a pass shows, as a clause. It is empty where that is a legal order.
	Promise string
	// Needs holds groups of functions. A pass is earned only if a function of each group succeeded.
	Needs [][]string
	// Weaker names the models that read the same operations and promise less, the strongest first.
	Weaker []string

	shape   func(*Op) error           // nil accepts all
	initial func(history.Value) error // nil if the model has a fixed start
	judge   func(*judge) Outcome
}

// All returns every model.
func All() []*Model { return slices.Clone(all) }

// Named returns the model with this name, in any letter case, or nil.
func Named(name string) *Model {
	for _, m := range all {
		if strings.EqualFold(m.Name, name) {
			return m
		}
	}
	return nil
}

// Has reports whether the model has a function.
func (m *Model) Has(f string) bool { return m.Function(f).Name != "" }

// Function returns the function with this name, or else the zero Function.
func (m *Model) Function(name string) Function {
	for _, f := range m.Functions {
		if f.Name == name {
			return f
		}
	}
	return Function{}
}

// TakesArgument reports whether a function's invocation has a value that matters.
func (m *Model) TakesArgument(f string) bool { return m.Function(f).Argument }

// Observes reports whether a function changes nothing.
func (m *Model) Observes(f string) bool { return m.Function(f).Observes }

// Accepts returns why op means nothing in the model, or nil.
func (m *Model) Accepts(op *Op) error {
	if !m.Has(op.F) {
		var names []string
		for _, f := range m.Functions {
			names = append(names, f.Name)
		}
		return fmt.Errorf("the %s model has no function %.40q, only %s", m.Name, op.F, list(names))
	}
	if m.shape == nil || op.failed() && !op.Mismatch {
		return nil
	}
	return m.shape(op)
}

// StartsAt returns why the model cannot start with this value, or nil.
func (m *Model) StartsAt(initial history.Value) error {
	switch {
	case initial.IsNil():
		return nil
	case m.initial == nil:
		return fmt.Errorf("the %s model has no initial value to set", m.Name)
	}
	if err := m.initial(initial); err != nil {
		return fmt.Errorf("the %s model cannot start there: %w", m.Name, err)
	}
	return nil
}

func anyValue(history.Value) error { return nil }

func isText(v history.Value) error {
	if _, ok := v.AsText(); !ok {
		return errors.New(Brief(v) + " is not a string")
	}
	return nil
}

func isInteger(v history.Value) error {
	if _, ok := v.AsInt(); !ok {
		return errors.New(Brief(v) + " is not a whole number of at most 64 bits")
	}
	return nil
}

// inOrder is the shape of a model in which the order of what f returns matters.
func inOrder(f string, shape func(*Op) error) func(*Op) error {
	return func(op *Op) error {
		if op.F == f && op.ok() && op.Unordered {
			return fmt.Errorf("this %s returns a set, but the model judges its order: record a list", f)
		}
		return shape(op)
	}
}

// listsFrom is the shape of a model in which the function f returns a collection.
func listsFrom(f string) func(*Op) error {
	return func(op *Op) error {
		if op.F == f && op.ok() && !op.Result.IsList() && !op.Result.IsNil() {
			return fmt.Errorf("a %s must return a list or a set, not %s", f, Brief(op.Result))
		}
		return nil
	}
}

// engineOp returns op's interval for the engine.
func engineOp(op *Op, id int, kind linear.Kind, a, b int32) linear.Op {
	return linear.Op{Call: op.Call, Return: op.Return, ID: int32(id), Kind: kind, A: a, B: b}
}
