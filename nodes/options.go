package nodes

import (
	"fmt"
	"strconv"
	"time"
)

// Option declares a setting of a system: the KEY of --set KEY=VALUE.
type Option struct {
	Name    string `json:"name"`
	About   string `json:"about"`
	Default string `json:"default"`
	// Choices lists the values that it takes. Without any, it takes values of
	// the same type as its Default: a whole number, another number, a duration
	// or, failing those, any text.
	Choices []string `json:"choices,omitempty"`
	// Min and Max, if set, bound a number or a duration. They are written like the Default.
	Min string `json:"min,omitempty"`
	Max string `json:"max,omitempty"`
	// Vary lists values, besides the Default, under which the system keeps its
	// contract. A search tries them; one that is listed twice, twice as often.
	Vary []string `json:"vary,omitempty"`
}

// Options holds a value for each of a system's options. The testbed has
// checked them, so the getters panic only on a name that was not declared
// with that type.
type Options map[string]string

// Int returns a whole number.
func (o Options) Int(name string) int { return option(o, name, strconv.Atoi) }

// Float returns a number.
func (o Options) Float(name string) float64 {
	return option(o, name, func(s string) (float64, error) { return strconv.ParseFloat(s, 64) })
}

// Duration returns a duration.
func (o Options) Duration(name string) time.Duration { return option(o, name, time.ParseDuration) }

// Bool returns an option whose choices are true and false.
func (o Options) Bool(name string) bool { return option(o, name, strconv.ParseBool) }

func option[T any](o Options, name string, parse func(string) (T, error)) T {
	value, err := parse(o[name])
	if err != nil {
		panic(fmt.Sprintf("option %q is not declared as a %T: %v", name, value, err))
	}
	return value
}
