package cli

import (
	"cmp"
	"fmt"
	"path"
	"reflect"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/shakedown-testbed/shakedown/checkers"
	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment"
	"github.com/shakedown-testbed/shakedown/nemesis"
	"github.com/shakedown-testbed/shakedown/testbed"
)

// names is what a build offers to scripts, as lines of releasedNames.
type names map[string]bool

// addCommand adds a command by each of its names, with its flags and the commands below it.
func (n names) addCommand(above string, cmd *cobra.Command) {
	cmd.InitDefaultHelpFlag()
	for _, name := range append([]string{cmd.Name()}, cmd.Aliases...) {
		at := above + " " + name
		n["command"+at] = true
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			takes := ""
			if f.NoOptDefVal == "" {
				takes = fmt.Sprintf(" VALUE, by default %q", f.DefValue)
			}
			if n["flag"+at+" --"+f.Name+takes] = true; f.Shorthand != "" {
				n["flag"+at+" -"+f.Shorthand+" for --"+f.Name] = true
			}
		})
		for _, below := range cmd.Commands() {
			n.addCommand(at, below)
		}
	}
}

// addChoices adds the names that arguments, flags and schedule files take.
func (n names) addChoices() {
	for _, model := range checkers.Models() {
		n["model "+model] = true
	}
	for _, name := range experiment.Names() {
		n["experiment "+name] = true
	}
	for _, kind := range nemesis.Kinds() {
		n["fault "+string(kind.Name)] = true
	}
	for _, system := range testbed.Systems() {
		at := "system " + system.Name
		for _, workload := range system.Workloads {
			n[at+" --workload "+workload] = true
		}
		for _, option := range system.Options {
			n[at+" --set "+option.Name] = true
			for _, choice := range option.Choices {
				n[at+" --set "+option.Name+"="+choice] = true
			}
		}
	}
}

// keyedByData are the objects whose keys are not fields.
var keyedByData = []string{".faults", ".marks", ".unreached_marks"}

// addValue adds the path and the kind of all that a JSON value holds.
func (n names) addValue(at string, value any) {
	switch value := value.(type) {
	case nil:
	case map[string]any:
		for key, item := range value {
			if slices.Contains(keyedByData, path.Ext(at)) {
				key = "*"
			}
			n.addValue(at+"."+key, item)
		}
	case []any:
		for _, item := range value {
			n.addValue(at+"[]", item)
		}
	case float64:
		n[at+" number"] = true
	default:
		n[fmt.Sprintf("%s %T", at, value)] = true
	}
}

// addType adds the path and the kind of all that a type's JSON can hold, inside the structs that enclose it.
func (n names) addType(at string, t reflect.Type, inside []reflect.Type) {
	_, encodesItself := t.MethodByName("MarshalJSON")
	_, isText := t.MethodByName("MarshalText")
	switch {
	case t.Kind() == reflect.Pointer:
		n.addType(at, t.Elem(), inside)
	case encodesItself, slices.Contains(inside, t):
		n[at+" "+strings.ToLower(t.Name())] = true
	case isText, t.Kind() == reflect.String:
		n[at+" string"] = true
	case t.Kind() == reflect.Slice, t.Kind() == reflect.Array:
		n.addType(at+"[]", t.Elem(), inside)
	case t.Kind() == reflect.Map:
		n.addType(at+".*", t.Elem(), inside)
	case t.Kind() == reflect.Struct:
		for field := range t.Fields() {
			n.addField(at, field, append(inside, t))
		}
	case t.Kind() == reflect.Bool:
		n[at+" bool"] = true
	default:
		n[at+" number"] = true
	}
}

// addField adds a struct's field, and whether a script can count on its being there.
func (n names) addField(at string, field reflect.StructField, inside []reflect.Type) {
	name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
	if name == "" && field.Anonymous {
		n.addType(at, field.Type, inside)
		return
	} else if name == "-" || !field.IsExported() {
		return
	}
	at += "." + cmp.Or(name, field.Name)
	if !strings.Contains(options, "omit") {
		n[at+" always"] = true
	}
	if strings.Contains(options, "string") {
		field.Type = reflect.TypeFor[string]()
	}
	n.addType(at, field.Type, inside)
}
