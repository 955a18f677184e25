package nightly

import (
	"io"
	"path"
	"path/filepath"
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/shell"
	"github.com/shakedown-testbed/shakedown/internal/formats/summary"
	"github.com/shakedown-testbed/shakedown/internal/render/terminal"
	"github.com/shakedown-testbed/shakedown/nemesis"
)

// scheduleOf returns the path, from the night's folder, of a written run's schedule.
func scheduleOf(run string) string { return path.Join(runsDir, run+".yaml") }

// withSchedule returns a repeat line that has its schedule at another path.
func withSchedule(repeat []string, schedule string) []string {
	repeat = slices.Clone(repeat)
	if i := slices.Index(repeat, "--schedule"); i >= 0 && i+1 < len(repeat) {
		repeat[i+1] = schedule
	}
	return repeat
}

func writeSchedule(file string, plan *history.Plan) error {
	script := nemesis.Script{
		Faults: plan.Faults, Clients: append([]history.Client{}, plan.Clients...),
		ProbeAgent: plan.Model == history.AgentModel && !plan.NoProbeUpdate,
	}
	usage := shell.Command(plan.Program, withSchedule(plan.Repeat, filepath.Base(file)))
	return writeFile(file, func(w io.Writer) error {
		_, err := io.WriteString(w, "# Repeat: "+terminal.Printable(usage)+"\n"+script.String())
		return err
	})
}

// attachSchedule puts the schedule of a written finding in the night's folder, so
// that its repeat line works there. One that has not shown tonight has it from
// the store, or else no repeat line.
func (w *watch) attachSchedule(t *track, f *summary.Finding) error {
	if f.Schedule == "" {
		return nil
	}
	file := filepath.Join(w.Out, f.Schedule)
	if run := t.runs[f.Run]; run != nil {
		plan := &run.History.Plan
		plan.Repeat = withSchedule(plan.Repeat, file)
		return writeSchedule(file, plan)
	}
	if plan, err := storedPlan(w.Settings.Store, f.Run); err == nil && isAttachment(f.Schedule) {
		return writeSchedule(file, plan)
	}
	f.Schedule, f.Repeat = "", []string{}
	return nil
}
