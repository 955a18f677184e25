package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/render/terminal"
)

// The exit codes.
const (
	exitPass        = 0
	exitFail        = 1
	exitUsage       = 2
	exitUnknown     = 3
	exitHarness     = 4
	exitInterrupted = 130
)

// exitError ends a command with a code, and with a message if it has a cause.
// Any other error that a command returns is the user's, and gives exitUsage.
type exitError struct {
	code  int
	cause error
}

func (e exitError) Error() string {
	if e.cause == nil {
		return fmt.Sprintf("exit %d", e.code)
	}
	return e.cause.Error()
}

func (e exitError) Unwrap() error { return e.cause }

// exit returns the error that ends a command with a code and no message.
func exit(code int) error {
	if code == exitPass {
		return nil
	}
	return exitError{code: code}
}

// harness marks an error as the machine's or the testbed's, not the user's.
func harness(err error) error {
	if err == nil {
		return nil
	}
	return exitError{exitHarness, err}
}

// worseExit returns the code that decides over several runs or files.
func worseExit(a, b int) int {
	ranks := []int{exitPass, exitUnknown, exitHarness, exitFail, exitUsage}
	return ranks[max(slices.Index(ranks, a), slices.Index(ranks, b))]
}

func (a *app) verdictCode(verdict history.Verdict) int {
	switch {
	case verdict == history.Failed, verdict == history.Excused && a.strict:
		return exitFail
	case verdict == history.Passed, verdict == history.Excused:
		return exitPass
	}
	return exitUnknown
}

// conclude returns the error for work that came to a verdict, and perhaps to a harness error too.
func (a *app) conclude(verdict history.Verdict, err error) error {
	if err == nil {
		return exit(a.verdictCode(verdict))
	}
	return exitError{worseExit(a.verdictCode(verdict), exitHarness), err}
}

// exitCode prints what a command's error has to say, and returns its code.
func (a *app) exitCode(ctx context.Context, err error) int {
	if err == nil {
		return exitPass
	}
	ended := exitError{exitUsage, err}
	errors.As(err, &ended)
	if ended.cause != nil {
		for line := range strings.Lines("shakedown: " + strings.ReplaceAll(ended.cause.Error(), context.Canceled.Error(), "interrupted")) {
			fmt.Fprintln(a.errOut, terminal.Printable(strings.ReplaceAll(strings.TrimRight(line, "\n"), "\t", "    ")))
		}
	}
	if ctx.Err() != nil {
		return exitInterrupted
	}
	return ended.code
}
