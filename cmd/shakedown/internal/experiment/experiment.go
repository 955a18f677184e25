// Package experiment repeats the papers' experiments on the protocol code that
// the fault tests run, and says of each claim whether it holds. The result is
// whatever is measured: a claim that does not hold is a finding, not an error.
//
// To add one, make a package below this one with a function
//
//	func Run(ctx context.Context, l *lab.Lab) (*result.Result, error)
//
// and give it a line in the catalog. The function lists its points as
// lab.Trial values, hands them to lab.Measure with a function from a run to its
// figures, sums those up with result.SpreadBy, and returns the method, the
// claims, the parameters, the tables and the plots. The command prints them
// and draws the page. Package psr is an example.
package experiment

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/lab"
	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/result"
	"github.com/shakedown-testbed/shakedown/history"
)

// Experiment is one paper's experiment.
type Experiment struct {
	Name  string
	Paper string // its authors and title
	// Containers says that it can also be measured on the docker backend.
	Containers bool

	run func(context.Context, *lab.Lab) (*result.Result, error)
}

// Names returns the names of the experiments.
func Names() []string {
	var names []string
	for _, e := range catalog {
		names = append(names, e.Name)
	}
	return names
}

// Find returns the experiment with a name, if it can be run on a backend.
func Find(name, backend string) (Experiment, error) {
	for _, e := range catalog {
		switch {
		case !strings.EqualFold(e.Name, name):
		case backend == history.Sim, backend == history.Docker && e.Containers:
			return e, nil
		case backend == history.Docker:
			return e, fmt.Errorf("the experiment %s needs the simulator's model of the paper's machines: leave out --backend", e.Name)
		default:
			return e, fmt.Errorf("unknown backend %q: choose from %s, %s", backend, history.Sim, history.Docker)
		}
	}
	return Experiment{}, fmt.Errorf("unknown experiment %q: choose from %s", name, strings.Join(Names(), ", "))
}

// Run carries out the experiment.
func (e Experiment) Run(ctx context.Context, l *lab.Lab) (*result.Result, error) {
	began := time.Now()
	r, err := e.run(ctx, l)
	if err != nil {
		return nil, err
	}
	r.Experiment, r.Paper, r.Backend = e.Name, e.Paper, l.Backend
	r.Runs, r.Seconds = l.Runs(), time.Since(began).Seconds()
	return r, nil
}
