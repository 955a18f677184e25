package checkers

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/files"
	"github.com/shakedown-testbed/shakedown/checkers/internal/models"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/jepsen"
)

// File is a history in one of Jepsen's formats, and how to read it. docs/histories.md describes the formats, and docs/models.md the models.
type File struct {
	Name    string // for messages
	Content io.Reader
	Model   string
	Initial string // the value that the model starts with, in EDN or JSON; empty for its usual start; a map gives each key its own
	// Keyed says whether each value is [key value]. If it is nil, the values must settle that, or both readings give one verdict.
	Keyed *bool
}

// FileJudgement is the verdict on a File.
type FileJudgement struct {
	// Result has one check. Its findings point into History's operations.
	Result   history.Result
	Warnings []string
	// Figures are the model's measurements, such as "lost", by the name of each key. Without keys that name is empty.
	Figures map[string]map[string]int64
	// Parse and Check are how long the reading and the judging took.
	Parse, Check time.Duration

	name string
	read *files.History // nil if the budget ran out first
}

// History returns the file's operations. In place of times they have the numbers of their entries.
func (j *FileJudgement) History() *history.History {
	h := &history.History{Plan: history.Plan{System: j.name}, Complete: true}
	if j.read != nil {
		j.read.Fill(h)
	}
	return h
}

// Quote returns where an operation stands in the file, such as "lines 5 to 8", and what it is.
func (j *FileJudgement) Quote(op int) (place, text string) { return j.read.Quote(int32(op)) }

// Models returns the names that a File's Model can have.
func Models() []string {
	var names []string
	for _, m := range models.All() {
		names = append(names, m.Name)
	}
	return names
}

// JudgeFile reads a history and judges it. The budget covers both. An error means
// that the file or an option is wrong, or that ctx has ended; it names the file and the line.
// If the time runs out during a call to Content's Read, that call is left behind.
func JudgeFile(ctx context.Context, file File, budget Budget) (*FileJudgement, error) {
	model := models.Named(file.Model)
	if model == nil && file.Model != "" {
		return nil, fmt.Errorf("there is no model named %q: choose from %s", file.Model, strings.Join(Models(), ", "))
	}
	budget = budget.orDefaults()
	limited, cancel := context.WithTimeout(ctx, budget.Time)
	defer cancel()
	began := time.Now()
	read, err := promptly(limited, func() (*files.History, error) {
		ops, err := jepsen.Read(limited, file.Content, budget.Memory)
		if err != nil {
			return nil, err
		}
		return files.Interpret(limited, ops, files.Options{Model: model, Keyed: file.Keyed, Initial: file.Initial, Memory: budget.Memory, Jobs: budget.Jobs})
	})
	j := &FileJudgement{name: file.Name, read: read, Parse: time.Since(began)}
	if err == nil {
		err = j.judge(limited)
		j.Check = time.Since(began) - j.Parse
	}
	var bad *jepsen.Error
	switch {
	case err == nil:
	case errors.Is(err, jepsen.ErrMemory):
		j.conclude(model, history.Unknown, "There is no judgement, as the memory budget ran out while the file was read.")
	case errors.Is(err, context.DeadlineExceeded):
		j.conclude(model, history.Unknown, "There is no judgement, as the time budget ran out while the file was read.")
	case errors.As(err, &bad) && bad.Line > 0:
		return nil, fmt.Errorf("%s:%d: %s", file.Name, bad.Line, bad.Cause)
	default:
		return nil, fmt.Errorf("%s: %w", file.Name, err)
	}
	if err := ctx.Err(); err != nil {
		return nil, fmt.Errorf("%s: %w", file.Name, err)
	}
	return j, nil
}

// promptly returns soon after ctx ends, even if work does not: it may be reading
// a pipe that nobody writes to, or be in one pass over a vast history.
func promptly[T any](ctx context.Context, work func() (T, error)) (T, error) {
	const grace = 300 * time.Millisecond
	var result, none T
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = work()
		done <- err
	}()
	select {
	case err := <-done:
		return result, err
	case <-ctx.Done():
	}
	select {
	case err := <-done:
		return result, err
	case <-time.After(grace):
		return none, ctx.Err()
	}
}

func (j *FileJudgement) conclude(model *models.Model, verdict history.Verdict, summary string) {
	check := history.Check{Name: history.Linearizable, Verdict: verdict, Summary: summary}
	if model != nil {
		check.Name = model.Check
	}
	j.Result.Verdict, j.Result.Checks = verdict, []history.Check{check}
}

func (j *FileJudgement) judge(ctx context.Context) error {
	h := j.read
	found, err := promptly(ctx, func() (*files.Judgement, error) { return h.Judge(ctx) })
	if errors.Is(err, context.DeadlineExceeded) || errors.Is(err, context.Canceled) {
		found, err = &files.Judgement{Verdict: history.Unknown, Summary: "There is no judgement, as the time budget ran out.", Notes: h.Notes, Warnings: h.Warnings}, nil
	}
	if err != nil {
		return err
	}
	j.conclude(h.Model, found.Verdict, found.Summary)
	j.Result.Findings, j.Result.Notes, j.Warnings, j.Figures = found.Findings, found.Notes, found.Warnings, found.Figures
	if found.Verdict == history.Failed {
		// The failure stands even if the time runs out here.
		advice, _ := promptly(ctx, func() ([]string, error) { return h.Advice(ctx, found), nil })
		j.Result.Notes = append(advice, j.Result.Notes...)
	}
	for _, warning := range j.Warnings {
		j.Result.Warnings = append(j.Result.Warnings, history.Warning{Kind: "file", Text: files.Sentence(warning)})
	}
	return nil
}
