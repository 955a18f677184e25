//go:build unix

package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/shakedown-testbed/shakedown/checkers/internal/models"
	"github.com/shakedown-testbed/shakedown/checkers/internal/oracle"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/jepsen"
)

// listed returns a row for each model, with those files of a manifest that have a verdict and need no other flag.
func listed(variable, folder string) (rows []row, err error) {
	if os.Getenv(variable) == "" {
		fmt.Fprintf(os.Stderr, "bench: %s is not set, so its table is left out\n", variable)
		return nil, nil
	}
	dir := filepath.Join(os.Getenv(variable), folder)
	manifest, err := os.ReadFile(filepath.Join(dir, "manifest.tsv"))
	if err != nil {
		return nil, err
	}
	for _, model := range []string{history.RegisterModel, "multi-register", "kv", "mutex"} {
		r := row{name: model}
		for line := range strings.Lines(string(manifest)) {
			if f := strings.Split(strings.TrimSpace(line), "\t"); len(f) > 2 && f[1] == "--model "+model && f[2] != "unknown" {
				r.tasks = append(r.tasks, task{Name: f[0], File: filepath.Join(dir, f[0]), Shape: oracle.Shape{Model: model}, Known: true, Illegal: f[2] == "fail"})
			}
		}
		if len(r.tasks) > 0 {
			rows = append(rows, r)
		}
	}
	return rows, nil
}

// load reads a file whose registers and values are small numbers, or a kv's strings.
func load(path, model string) (*oracle.History, error) {
	in, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	file, err := jepsen.Read(context.Background(), in, stopMemory)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	h := &oracle.History{Model: model}
	var keys models.Numbering
	for _, from := range file.Ops {
		op := oracle.Op{Client: int(from.Process), Key: int(keys.Of(from.Key) - 1)}
		op.F, op.Arg, op.Result, op.Outcome = from.F, from.Value, from.Result, from.Outcome
		op.Call, op.Return = int64(from.Began.Entry), int64(from.Ended.Entry)
		if from.Unanswered || op.Outcome != history.OK && op.Outcome != history.Fail {
			op.Outcome = history.Info
		}
		if op.F == "txn" {
			op.Arg, op.Result = spelledOut(op.Arg, h), spelledOut(op.Result, h)
		}
		h.Ops = append(h.Ops, op)
	}
	h.Keys = len(keys.Values)
	return h, nil
}

// spelledOut returns a transaction with the full names of its functions, and makes room for its registers in h.
func spelledOut(txn history.Value, h *oracle.History) history.Value {
	steps := slices.Clone(txn.Items())
	for i, step := range steps {
		parts, f := step.Items(), history.Read
		if strings.Contains(parts[0].String(), "w") {
			f = history.Write
		}
		register, _ := parts[1].AsInt()
		steps[i], h.Registers = history.List(history.Text(f), parts[1], parts[2]), max(h.Registers, int(register)+1)
	}
	return history.List(steps...)
}
