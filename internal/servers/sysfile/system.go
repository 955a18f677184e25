package sysfile

import (
	"cmp"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/yamlfile"
	"github.com/shakedown-testbed/shakedown/nodes"
)

const (
	registerWorkload = "register"
	ledgerWorkload   = "ledger"
	// imageOption is the option that every file has.
	imageOption = "image"
	maxName     = 80
)

var oneWord = regexp.MustCompile(`^[a-zA-Z0-9][a-zA-Z0-9_.-]{0,39}$`)

// checkName checks the name of an option or a process, which goes into flags and the names of containers.
func checkName(v yamlfile.Value, name string) {
	if !oneWord.MatchString(name) {
		v.Fail("%q will not do as a name: give one word of up to 40 letters, digits and dashes", name)
	}
}

// readSystem reads the keys that depend on no option and no node.
func readSystem(top fields, path string) nodes.System {
	name := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	name = cmp.Or(strings.Join(strings.Fields(top["name"].Text()), " "), name)
	if len([]rune(name)) > maxName || strings.ContainsAny(name, `/\`) || strings.ContainsFunc(name, unicode.IsControl) {
		top["name"].Fail("%.80q will not do as a name: give one of up to %d characters, with no slash", name, maxName)
	}
	size := nodes.Size{
		Nodes:    top["nodes"].Int(1, history.MaxNodes),
		Duration: top["duration"].Duration(100*time.Millisecond, 24*time.Hour),
		Rate:     top["rate"].Float(0.01, 100_000),
	}
	system := nodes.System{
		Name: name, About: cmp.Or(strings.Join(strings.Fields(top["about"].Text()), " "), "a system file"),
		Workloads: chooseSeveral(top["workloads"], "workload", registerWorkload, ledgerWorkload),
		Options:   readOptions(top["options"]),
		Defaults:  func(nodes.Options) nodes.Size { return size },
	}
	if len(system.Workloads) == 0 {
		system.Workloads = []string{registerWorkload}
	}
	system.Options = append(system.Options, nodes.Option{Name: imageOption, About: "an image to run, in place of the file's image or programs"})
	return system
}

func readOptions(v yamlfile.Value) []nodes.Option {
	var options []nodes.Option
	for _, entry := range v.Entries() {
		option := nodes.Option{Name: strings.ToLower(entry.Key)}
		checkName(entry.Value, option.Name)
		if option.Name == imageOption || slices.ContainsFunc(options, func(o nodes.Option) bool { return o.Name == option.Name }) {
			entry.Value.Fail("there already is an option named %s: choose another name", option.Name)
		}
		if !entry.Value.IsMapping() {
			option.Default = entry.Value.Text()
			options = append(options, option)
			continue
		}
		f := entry.Value.Fields("default", "choices", "min", "max", "about")
		option.Default, option.Min, option.Max, option.About = f["default"].Text(), f["min"].Text(), f["max"].Text(), f["about"].Text()
		for _, choice := range f["choices"].Items("each choice") {
			option.Choices = append(option.Choices, choice.Text())
		}
		switch {
		case len(option.Choices) == 0:
		case !f["default"].Set():
			option.Default = option.Choices[0]
		case !slices.Contains(option.Choices, option.Default):
			f["default"].Fail("the default is %q, which is not among the choices: add it to them", option.Default)
		}
		options = append(options, option)
	}
	return options
}
