package cli

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nemesis"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/store"
)

// completePlanFlags teaches shell completion the systems, and the values of the plan flags.
func (a *app) completePlanFlags(cmd *cobra.Command) {
	cmd.ValidArgsFunction = func(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
		if len(args) > 0 {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		return systemNames(), cobra.ShellCompDirectiveDefault
	}
	offer := func(flag string, values func(system nodes.System, typed string) []string) {
		cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, func(_ *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
			return values(builtinSystem(strings.Join(args, "")), typed), cobra.ShellCompDirectiveNoFileComp
		}))
	}
	offer("backend", func(nodes.System, string) []string { return []string{history.Sim, history.Docker} })
	offer("workload", func(system nodes.System, _ string) []string { return system.Workloads })
	offer("faults", func(system nodes.System, typed string) []string {
		chosen := typed[:strings.LastIndex(typed, ",")+1]
		agents := system.Name == "" || slices.ContainsFunc(system.Marks, func(mark nodes.Mark) bool { return mark.Agent })
		var values []string
		for _, kind := range nemesis.Kinds() {
			if (agents || kind.Name != history.AgentCrash) && !slices.Contains(strings.Split(chosen, ","), string(kind.Name)) {
				values = append(values, chosen+string(kind.Name))
			}
		}
		if chosen == "" {
			values = append(values, "all", "none")
		}
		return values
	})
	offer("set", func(system nodes.System, _ string) []string {
		var values []string
		for _, option := range system.Options {
			choices := option.Choices
			if len(choices) == 0 {
				choices = []string{option.Default}
			}
			for _, choice := range choices {
				values = append(values, option.Name+"="+choice)
			}
		}
		return values
	})
}

// completeRuns offers the stored runs, newest first.
func (a *app) completeRuns(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
	runs, _ := store.List(a.store) // a store that cannot be read has nothing to offer
	values := []string{"latest"}
	for _, run := range slices.Backward(runs) {
		values = append(values, cobra.CompletionWithDesc(run.ID, run.System+" "+string(run.Verdict)))
	}
	return values, cobra.ShellCompDirectiveKeepOrder
}
