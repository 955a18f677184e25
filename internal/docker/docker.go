// Package docker runs a plan in containers.
package docker

import (
	"context"
	"errors"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/docker/engine"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/workloads"
)

// ErrNoEngine says that no Docker engine answers.
var ErrNoEngine = engine.ErrNoEngine

// Available returns nil if an engine answers, and otherwise what to do about it.
func Available(ctx context.Context) error {
	e, err := engine.Connect(ctx)
	if err == nil {
		e.Close()
	}
	return err
}

// Job is one run.
type Job struct {
	RunID      string
	Plan       *history.Plan
	Workload   workloads.Workload
	NodeBinary string
	Checkpoint func(*history.History)
	Finished   func(*history.History)
	Status     func(string)
}

// Run carries out a job. The history is nil if the cluster never started.
func Run(context.Context, Job) (*history.History, error) { return nil, errors.ErrUnsupported }

// Serve runs this process as a sidecar or a node, if it is one.
func Serve([]string, func(system string) (nodes.System, bool)) (handled bool) { return false }

// Diagnosis is the result of one of Doctor's checks.
type Diagnosis struct {
	Name   string
	OK     bool
	Detail string
}

// Doctor checks what container runs need.
func Doctor(context.Context) []Diagnosis { return nil }

// Swept counts what Clean removed.
type Swept struct{ Containers, Networks, Images int }

// Clean removes what dead controllers left.
func Clean(context.Context, bool) (Swept, error) { return Swept{}, errors.ErrUnsupported }
