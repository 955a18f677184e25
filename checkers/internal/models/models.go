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
	// Call and Return order the operations. Return means nothing for an indeterminate one.
	Call, Return int64
}

func (op *Op) ok() bool     { return op.Outcome == history.OK }
func (op *Op) failed() bool { return op.Outcome == history.Fail }

// History is a numbered list of operations, and the words for them.
type History interface {
	Op(i int32) Op
	Who(i int32) string   // such as "c3" or "process 3"
	Node(i int32) string  // where it was answered, or ""
	Began(i int32) string // such as "8.39s" or "line 55"
	Ended(i int32) string
	Span(i int32) string // such as "lines 55 to 57"
}

// Model is a meaning for operations.
type Model struct {
	Name      string
	Functions []string
	// Check names what is judged: history.Linearizable, or the model's own name.
	Check string

	shape   func(*Op) error           // nil accepts all
	initial func(history.Value) error // nil if the model has a fixed start
	judge   func(*judge) Outcome
}

// The functions that the built-in workloads do not have.
const (
	txn     = "txn"
	get     = "get"
	put     = "put"
	acquire = "acquire"
	release = "release"
	add     = "add"
	enqueue = "enqueue"
	dequeue = "dequeue"
	drain   = "drain"
)

// KV is the name of the one model whose operations carry their key in a field of its own.
const KV = "kv"

var registerFunctions = []string{history.Read, history.Write, history.CAS}

var all = []*Model{
	{"register", registerFunctions, history.Linearizable, registerShape, anyValue, (*judge).register},
	{history.RegisterModel, registerFunctions, history.Linearizable, registerShape, anyValue, (*judge).register},
	{"multi-register", []string{txn}, history.Linearizable, txnShape, anyValue, (*judge).multiRegister},
	{KV, []string{get, put, history.Append}, history.Linearizable, kvShape, isText, (*judge).kv},
	{"mutex", []string{acquire, release}, history.Linearizable, nil, nil, (*judge).mutex},
	{"set", []string{add, history.Read}, "set", listsFrom(history.Read), nil, (*judge).set},
	{"counter", []string{add, history.Read}, "counter", counterShape, isInteger, (*judge).counter},
	{"queue", []string{enqueue, dequeue, drain}, "queue", listsFrom(drain), nil, (*judge).queue},
	{history.LedgerModel, []string{history.Append, history.Read}, history.Linearizable, listsFrom(history.Read), nil, (*judge).ledger},
	{history.LotteryModel, []string{history.Draw, history.Read}, history.Linearizable, nil, nil, (*judge).lottery},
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
func (m *Model) Has(f string) bool { return slices.Contains(m.Functions, f) }

// Accepts returns why op means nothing in the model, or nil.
func (m *Model) Accepts(op *Op) error {
	if !m.Has(op.F) {
		return fmt.Errorf("the %s model has no function %.40q, only %s", m.Name, op.F, list(m.Functions))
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

// TakesArgument reports whether a function's invocation has a value that matters.
func TakesArgument(f string) bool {
	switch f {
	case history.Read, get, acquire, release, dequeue, drain:
		return false
	}
	return true
}

// Observes reports whether a function changes nothing.
func Observes(f string) bool { return f == history.Read || f == get }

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
