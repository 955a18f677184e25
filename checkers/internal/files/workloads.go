package files

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/shakedown-testbed/shakedown/checkers/internal/models"
	"github.com/shakedown-testbed/shakedown/internal/formats/jepsen"
)

// fitting names the models that can read every operation of file, or else the workload that it looks like.
func fitting(ctx context.Context, file *jepsen.File) string {
	var names []string
	for _, model := range models.All() {
		switch h, err := settle(ctx, file, Options{Model: model}); {
		case err != nil:
		case h.keyed:
			names = append(names, model.Name+" with --keyed")
		default:
			names = append(names, model.Name)
		}
	}
	clause := "models that fit this file: " + strings.Join(names, ", ")
	if len(names) == 0 {
		clause = "no model fits all of this file's operations"
	}
	if w := resembled(file); w != nil {
		return clause + "; " + w.String()
	} else if len(names) == 0 {
		return clause + nearest(file)
	}
	return clause
}

// workload is a well-known test that no model judges as its authors mean it.
type workload struct {
	name, remedy string
	// Its signs: a function that it has, and the name of a step in that function's value. Either may be empty.
	function, step string
}

func (w *workload) String() string {
	return fmt.Sprintf("this looks like the workload %s: %s", w.name, w.remedy)
}

const ownChecker = "no model here judges it, so use its checker in Jepsen"

var workloads = []workload{
	{"list-append", "no model here judges isolation, so use elle-cli --model list-append", "", "append"},
	{"bank", "no model here judges it, so use elle-cli --model bank", "transfer", ""},
	{"long-fork", "no model here judges it, so use elle-cli --model long-fork", "read", "r"},
	{"long-fork", "no model here judges it, so use elle-cli --model long-fork", "write", "w"},
	{"rw-register", "multi-register judges it for strict serializability, and elle-cli --model rw-register for weaker isolation", "", "r"},
	{"causal", ownChecker, "read-init", ""},
	{"dirty-read", ownChecker, "strong-read", ""},
	{"monotonic", ownChecker + "; if it is a counter, make each inc an add of 1", "inc", ""},
	{"adya's G2, or another of inserts", ownChecker + "; if it is a set, rename insert to add", "insert", ""},
	{"lin-tso", "rename ts to generate, and unique-ids shows that no timestamp repeats", "ts", ""},
}

// sample is how many operations are enough to tell a workload.
const sample = 10_000

// resembled returns the workload whose signs the start of file has, or nil.
func resembled(file *jepsen.File) *workload {
	best := len(workloads)
	for _, op := range file.Ops[:min(len(file.Ops), sample)] {
		for n, w := range workloads[:best] {
			if (w.function == "" || w.function == op.F) && (w.step == "" || hasStep(&op, w.step)) {
				best = n
				break
			}
		}
	}
	if best == len(workloads) {
		return nil
	}
	return &workloads[best]
}

// hasStep reports whether op's value is a transaction with such a step, perhaps under a key.
func hasStep(op *jepsen.Op, name string) bool {
	steps := op.Value.Items()
	if len(steps) == 2 && !steps[0].IsList() {
		steps = steps[1].Items()
	}
	for _, step := range steps {
		if parts := step.Items(); len(parts) == 3 && strings.EqualFold(spelling(parts[0]), name) {
			return true
		}
	}
	return false
}

// nearest names the model that has the functions of the most operations, and what stands in its way.
func nearest(file *jepsen.File) string {
	var functions []string
	counts := map[string]int{}
	for i := range file.Ops {
		f := file.Ops[i].F
		if counts[f]++; counts[f] == 1 {
			functions = append(functions, f)
		}
	}
	var best *models.Model
	most := 0
	for _, model := range models.All() {
		n := 0
		for _, f := range model.Functions {
			n += counts[f.Name]
		}
		if n > most {
			best, most = model, n
		}
	}
	switch {
	case best == nil:
		return "; rename its functions to those of a model, which docs/models.md lists"
	case most == len(file.Ops):
		return ""
	}
	foreign := slices.DeleteFunc(functions, best.Has)
	return fmt.Sprintf("; the nearest is %s, if the %.40q operations are renamed or, where they change nothing, removed", best.Name, foreign[0])
}
