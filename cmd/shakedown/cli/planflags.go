package cli

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/shakedown-testbed/shakedown/testbed"
)

// planFlags are the flags that say what to test.
type planFlags struct {
	spec testbed.Spec
	sets []string
}

func (a *app) addPlanFlags(cmd *cobra.Command) *planFlags {
	p := &planFlags{}
	flags := cmd.Flags()
	flags.StringVar(&p.spec.Backend, "backend", "", "where nodes run: `sim` or docker (default: sim, but docker for a system file)")
	flags.IntVar(&p.spec.Nodes, "nodes", 0, "the number of nodes (default 5, or the system's own)")
	flags.DurationVar(&p.spec.Duration, "duration", 0, "how long clients and faults go on (default 30s, or the system's own)")
	flags.Float64Var(&p.spec.Rate, "rate", 0, "operations a second (default 100, or the system's own)")
	flags.StringVar(&p.spec.Workload, "workload", "", "the `NAME` of the workload (default: the system's first)")
	flags.StringSliceVar(&p.spec.Faults, "faults", nil, "`KINDS` of fault, such as kill,pause,partition, or all or none (default: those inside the system's assumptions)")
	flags.StringVar(&p.spec.Schedule, "schedule", "", "a YAML `FILE` with a written schedule, in place of the seeded one")
	flags.StringArrayVar(&p.sets, "set", nil, "one of the system's options, as `KEY=VALUE`; may be repeated")
	a.addRunFlags(cmd)
	a.completePlanFlags(cmd)
	return p
}

// addRunFlags adds the flags of every command that makes runs.
func (a *app) addRunFlags(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&a.strict, "strict", false, "exit with 1 for an excused finding too")
	a.addNodeBinaryFlag(cmd)
}

func (a *app) addNodeBinaryFlag(cmd *cobra.Command) {
	cmd.Flags().StringVar(&a.nodeBinary, "node-binary", "", "the `FILE` of a Linux build of this program, for containers that cannot run this one")
}

// specFor returns the spec that the flags give for a system.
func (p *planFlags) specFor(cmd *cobra.Command, system string) (testbed.Spec, error) {
	spec := p.spec
	spec.System = system
	// To the testbed, zero means the default. From a user it is a mistake.
	for _, size := range []struct {
		flag string
		zero bool
	}{{"nodes", spec.Nodes == 0}, {"duration", spec.Duration == 0}, {"rate", spec.Rate == 0}} {
		if size.zero && cmd.Flags().Changed(size.flag) {
			return spec, fmt.Errorf("--%s is zero: give more, or leave the flag out for its default", size.flag)
		}
	}
	if len(spec.Faults) == 0 && cmd.Flags().Changed("faults") {
		return spec, errors.New("--faults is empty: name some, or give all or none")
	}
	for _, set := range p.sets {
		key, value, found := strings.Cut(set, "=")
		if !found {
			return spec, fmt.Errorf("--set %s has no value: the form is --set KEY=VALUE, and `shakedown list` shows the keys", set)
		}
		if spec.Options == nil {
			spec.Options = map[string]string{}
		}
		spec.Options[strings.ToLower(key)] = value
	}
	return spec, nil
}

func parseSeed(text string) (int64, error) {
	seed, err := strconv.ParseInt(strings.TrimSpace(text), 10, 64)
	if err != nil || seed < 0 || seed > testbed.MaxSeed {
		return 0, fmt.Errorf("%q is not a seed: give a whole number from 0 to %d", text, testbed.MaxSeed)
	}
	return seed, nil
}

// seedFlag returns the value of --seed, or draws a seed that is short enough to read out.
func seedFlag(cmd *cobra.Command, text string) (seed int64, drawn bool, err error) {
	if !cmd.Flags().Changed("seed") {
		return 1 + rand.Int64N(999_999_999), true, nil
	}
	seed, err = parseSeed(text)
	return seed, false, err
}
