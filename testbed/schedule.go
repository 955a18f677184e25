package testbed

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"unicode"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/shell"
	"github.com/shakedown-testbed/shakedown/nemesis"
	"github.com/shakedown-testbed/shakedown/store"
)

// saveWithSchedule stores a run whose plan no seed gives, with the command that
// makes it from a schedule file. It writes that file at path, or by default
// beside the run, and returns its text and where it is, if anywhere.
func (s Settings) saveWithSchedule(run *store.Run, shows history.Finding, path string, notes ...string) (text, written string, err error) {
	if path == "" && s.Store != "" {
		path = filepath.Join(s.Store, run.ID+".yaml")
	}
	plan := &run.History.Plan
	usage := fmt.Sprintf("Give this file as Spec.Schedule, with Spec.Seed %d, Spec.Duration %v, Spec.Nodes %d, Spec.Workload %q%s and one seed, without Spec.Explore.",
		plan.Seed, plan.Duration, plan.Nodes, plan.Workload, optionsText(plan))
	if s.own == nil {
		for _, flag := range [][2]string{{"--faults", ""}, {"--schedule", ""}, {"--duration", plan.Duration.String()}, {"--seed", strconv.FormatInt(plan.Seed, 10)}} {
			plan.Repeat = withFlag(plan.Repeat, flag[0], flag[1])
		}
		usage = "Give this file as --schedule to: " + shell.Command(plan.Program, plan.Repeat) // it will be moved
		plan.Repeat = withFlag(plan.Repeat, "--schedule", cmp.Or(path, "schedule.yaml"))
	}
	text = scheduleText(plan, shows, append([]string{usage}, notes...))
	if err := s.save(run); err != nil || path == "" {
		return text, "", err
	}
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		return text, "", fmt.Errorf("cannot write the schedule: %w; check that its folder exists, can be written and has room", err)
	}
	return text, path, nil
}

func optionsText(plan *history.Plan) string {
	if len(plan.Options) == 0 {
		return ""
	}
	return fmt.Sprintf(", Spec.Options %#v", plan.Options)
}

// scheduleText returns a plan's schedule file, with what it shows and how to run it on top.
func scheduleText(plan *history.Plan, f history.Finding, usage []string) string {
	comment := func(text string) string {
		return "# " + strings.Map(func(r rune) rune {
			if unicode.IsPrint(r) {
				return r
			}
			return ' '
		}, text) + "\n"
	}
	text := comment(fmt.Sprintf("%s %s (%s): %s", f.Verdict, f.Check, f.Kind, f.Text))
	for _, line := range usage {
		text += comment(line)
	}
	return text + nemesis.Script{
		Faults: plan.Faults, Clients: append([]history.Client{}, plan.Clients...),
		ProbeAgent: plan.Model == history.AgentModel && !plan.NoProbeUpdate,
	}.String()
}
