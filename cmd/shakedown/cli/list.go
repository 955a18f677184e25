package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/render/terminal"
	"github.com/shakedown-testbed/shakedown/internal/servers/sysfile"
	"github.com/shakedown-testbed/shakedown/nemesis"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/testbed"
)

func init() { commands = append(commands, (*app).listCommand) }

func (a *app) listCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "list [SYSTEM]",
		Short: "List the systems with their options, promises and assumptions, and the faults",
		Long: `List the systems with their options, promises and assumptions, and the faults.

Given a system, list its marks too. Its promises are those under the plan flags given.`,
		Example: `  shakedown list
  shakedown list psr-n --set membership=timeout --workload ledger`,
		Args: cobra.MaximumNArgs(1),
	}
	flags := a.addPlanFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		names := args
		if len(args) == 0 {
			names = systemNames()
		}
		for _, name := range names {
			spec, err := flags.specFor(cmd, name)
			if err != nil {
				return err
			}
			plan, err := testbed.NewPlan(spec)
			if err != nil {
				return err
			}
			if err := a.printSystem(plan, len(args) > 0); err != nil {
				return err
			}
		}
		if len(args) > 0 {
			return nil
		}
		return a.printFaultKinds()
	}
	return cmd
}

func systemNames() []string {
	var names []string
	for _, system := range testbed.Systems() {
		names = append(names, system.Name)
	}
	return names
}

func builtinSystem(name string) nodes.System {
	for _, system := range testbed.Systems() {
		if system.Name == name {
			return system
		}
	}
	return nodes.System{Name: name}
}

// systemOutput is the JSON of list, for one system.
type systemOutput struct {
	System    string              `json:"system"`
	About     string              `json:"about"`
	Workloads []string            `json:"workloads"`
	Options   []nodes.Option      `json:"options"`
	Promises  []history.Promise   `json:"promises"`
	Faults    []history.FaultKind `json:"default_faults"`
	Marks     []nodes.Mark        `json:"marks"`
}

func (a *app) printSystem(plan *history.Plan, withMarks bool) error {
	system := builtinSystem(plan.System)
	if plan.File != nil {
		file, err := sysfile.Parse(plan.File)
		if err != nil {
			return err
		}
		system = file.System
	}
	if a.json {
		return a.printJSON(systemOutput{system.Name, system.About, system.Workloads, system.Options, plan.Contract.Promises, plan.Contract.Faults, system.Marks})
	}
	fmt.Fprintf(a.out, "%s: %s\n", system.Name, system.About)
	rows := [][]string{
		{"workloads", strings.Join(system.Workloads, ", ")},
		{"size", fmt.Sprintf("%d nodes, %v, %v operations a second", plan.Nodes, plan.Duration, plan.Rate)},
		{"promises", describePromises(plan.Contract.Promises)},
		{"default faults", fmt.Sprintf("%s; at most %d down at once", joinNames(plan.Contract.Faults), plan.Contract.MaxDown)},
	}
	for _, option := range system.Options {
		about := option.About
		if len(option.Choices) > 0 {
			about += " (" + strings.Join(option.Choices, " or ") + ")"
		}
		if len(option.Vary) > 0 {
			about += "\n--explore tries " + strings.Join(slices.Compact(slices.Sorted(slices.Values(append(slices.Clone(option.Vary), option.Default)))), ", ")
		}
		rows = append(rows, []string{"--set " + option.Name + "=" + plan.Options[option.Name], about})
	}
	terminal.Table(a.out, []string{"setting", "value"}, rows)
	if withMarks && len(system.Marks) > 0 {
		rows = nil
		for _, mark := range system.Marks {
			rows = append(rows, []string{mark.Name, mark.About})
		}
		terminal.Table(a.out, []string{"mark", "reached when"}, rows)
	}
	fmt.Fprintln(a.out)
	return nil
}

// describePromises gives a line to each group of promises that rest on the same assumptions.
func describePromises(promises []history.Promise) string {
	var lines []string
	for rest := slices.Clone(promises); len(rest) > 0; {
		restsOn := rest[0].RestsOn
		var checks []string
		rest = slices.DeleteFunc(rest, func(p history.Promise) bool {
			if slices.Equal(p.RestsOn, restsOn) {
				checks = append(checks, p.Check)
			}
			return slices.Equal(p.RestsOn, restsOn)
		})
		lines = append(lines, fmt.Sprintf("%s (assumptions: %s)", joinNames(checks), joinNames(restsOn)))
	}
	return strings.Join(lines, "\n")
}

func joinNames[S ~string](names []S) string {
	texts := make([]string, len(names))
	for i, name := range names {
		texts[i] = string(name)
	}
	return cmp.Or(strings.Join(texts, ", "), "none")
}

// faultsOutput is the last line of the JSON of list.
type faultsOutput struct {
	Faults []nemesis.Kind `json:"faults"`
}

func (a *app) printFaultKinds() error {
	if a.json {
		return a.printJSON(faultsOutput{nemesis.Kinds()})
	}
	var rows [][]string
	for _, kind := range nemesis.Kinds() {
		rows = append(rows, []string{string(kind.Name), kind.About})
	}
	terminal.Table(a.out, []string{"fault", "what it does"}, rows)
	return nil
}
