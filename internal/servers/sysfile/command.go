package sysfile

import (
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/yamlfile"
)

var (
	placeholder = regexp.MustCompile(`(?s){{.*?}}`)
	word        = regexp.MustCompile(`(?s)(?:{{.*?}}|\S)+`)
	scriptFlag  = regexp.MustCompile(`^-[a-z]*c[a-z]*$`)
	shells      = []string{"sh", "ash", "bash", "dash", "ksh", "zsh"}
)

// command returns a program and its arguments. They are told apart before any
// value is filled in, so no value can add an argument or reach a shell.
func (s scope) command(v yamlfile.Value) []string {
	var args []string
	for _, item := range arguments(v) {
		if isScript(args) && (item.IsMapping() || s.fill(item).Text() != item.Text()) {
			item.Fail(`this would pass a filled-in value through a shell: put the value in env, and write "$NAME" in the script`)
		}
		if item.IsMapping() && !item.IsBraced() {
			args = append(args, s.repeated(item)...)
			continue
		}
		if !item.Set() {
			item.Fail("an argument is empty or null: remove it, or put it in quotes")
		}
		arg := s.fill(item).Text()
		// An {{if}} that does not hold leaves its argument out.
		if arg != "" || !strings.HasPrefix(strings.TrimLeft(item.Text(), "{- "), "if ") {
			args = append(args, arg)
		}
	}
	if v.Set() && (len(args) == 0 || args[0] == "") {
		v.Fail("the command is empty: begin it with a program")
	}
	return args
}

// arguments returns the items of a list, or the words of a text that has nothing in it for a shell to do.
func arguments(v yamlfile.Value) []yamlfile.Value {
	if !v.Set() || v.IsList() || v.IsBraced() {
		return several(v, "each argument")
	}
	bare := placeholder.ReplaceAllString(v.Text(), "")
	if i := strings.IndexAny(bare, "\"'`\\$|&;<>"); i >= 0 {
		v.Fail("the command has a %c, but no shell reads it: write it as a list, with one argument to an item", bare[i])
	}
	var items []yamlfile.Value
	for _, text := range word.FindAllString(v.Text(), -1) {
		items = append(items, v.With(text))
	}
	return items
}

// isScript reports whether the argument that follows these is the script of a shell, as after sh -c.
func isScript(before []string) bool {
	shell := slices.IndexFunc(before, func(arg string) bool { return slices.Contains(shells, path.Base(arg)) })
	if shell < 0 {
		return false
	}
	flag := slices.IndexFunc(before[shell:], scriptFlag.MatchString)
	return flag >= 0 && !slices.ContainsFunc(before[shell+flag:], func(arg string) bool { return !strings.HasPrefix(arg, "-") })
}

// repeated returns the arguments of an item such as `peers: [--join, ADDRESS]`, once for each node that it names.
func (s scope) repeated(item yamlfile.Value) []string {
	entries := item.Entries()
	if len(entries) != 1 || !slices.Contains([]string{"nodes", "peers"}, strings.ToLower(entries[0].Key)) {
		item.Fail("this argument reads as a mapping: put it in quotes, or write peers: [...] or nodes: [...] to repeat arguments")
		return nil
	}
	members := history.AllNodes(len(s.addresses))
	if strings.EqualFold(entries[0].Key, "peers") {
		members &^= history.SetOf(s.node)
	}
	var args []string
	for node := range members.All() {
		for _, pattern := range several(entries[0].Value, "each argument") {
			text, err := s.describe(node, pattern.Text())
			if err != nil {
				pattern.Fail("%v", err)
			}
			args = append(args, s.fill(pattern.With(text)).Text())
		}
	}
	return args
}

// env returns variables as NAME=VALUE.
func (s scope) env(v yamlfile.Value) []string {
	var env []string
	for _, entry := range v.Entries() {
		if entry.Key == "" || strings.ContainsAny(entry.Key, "= \x00") {
			entry.Value.Fail("%q cannot be the name of a variable: write NAME: value", entry.Key)
		}
		env = append(env, entry.Key+"="+s.fill(entry.Value).Text())
	}
	return env
}
