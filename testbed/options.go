package testbed

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/nodes"
)

// resolveOptions checks the given options, and fills in the others.
func resolveOptions(system nodes.System, given map[string]string) (nodes.Options, error) {
	options := nodes.Options{}
	var names []string
	for _, option := range system.Options {
		options[option.Name], names = option.Default, append(names, option.Name)
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		i := slices.IndexFunc(names, func(known string) bool { return strings.EqualFold(known, name) })
		if i < 0 {
			return nil, fmt.Errorf("%s has no option %q: it has %s", system.Name, name, cmp.Or(strings.Join(names, ", "), "none"))
		}
		value, wanted := fitOption(system.Options[i], given[name])
		if wanted != "" {
			return nil, fmt.Errorf("the option %s is %q: it takes %s", names[i], given[name], wanted)
		}
		options[names[i]] = value
	}
	return options, nil
}

// quantities are the types that an option's default may have, narrowest first.
var quantities = []struct {
	name  string
	parse func(string) (float64, error)
}{
	{"a whole number", func(s string) (float64, error) { n, err := strconv.Atoi(s); return float64(n), err }},
	{"a number", func(s string) (float64, error) { return strconv.ParseFloat(s, 64) }},
	{"a time with its unit", func(s string) (float64, error) { d, err := time.ParseDuration(s); return float64(d), err }},
}

// fitOption returns a value as the option spells it, or else what the option takes.
func fitOption(option nodes.Option, value string) (fitted, wanted string) {
	if len(option.Choices) > 0 {
		for _, choice := range option.Choices {
			if strings.EqualFold(choice, value) {
				return choice, ""
			}
		}
		return "", strings.Join(option.Choices, " or ")
	}
	for _, quantity := range quantities {
		if _, err := quantity.parse(option.Default); err != nil {
			continue
		}
		x, err := quantity.parse(value)
		fits := err == nil && !math.IsNaN(x) && !math.IsInf(x, 0)
		wanted = quantity.name
		if least, err := quantity.parse(option.Min); err == nil {
			fits, wanted = fits && x >= least, wanted+" from "+option.Min
		}
		if most, err := quantity.parse(option.Max); err == nil {
			fits, wanted = fits && x <= most, wanted+" up to "+option.Max
		}
		if !fits {
			return "", wanted + ", such as " + option.Default
		}
		break
	}
	return value, ""
}
