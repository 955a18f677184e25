package sysfile

import (
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"text/template"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/yamlfile"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// scope is the values that are filled in for one node.
type scope struct {
	source    *history.SystemFile
	options   nodes.Options
	addresses []netip.Addr
	node      history.ID
	// onHost says that the text is for a driver, which has no route to the nodes' own addresses.
	onHost bool
}

const placeholders = `{{name}}, {{number}}, {{address}}, {{count}}, {{majority}}, {{first "..."}}, {{nodes "..."}}, {{peers "..."}} or {{option "..."}}`

// fill returns a scalar with its placeholders filled in. What they stand for is never read as a template, or as YAML.
func (s scope) fill(v yamlfile.Value) yamlfile.Value {
	if v.IsBraced() {
		v.Fail("a value that begins with {{ needs quotes, as in '{{name}}'")
	}
	if !strings.Contains(v.Text(), "{{") {
		return v
	}
	var text boundedText
	t, err := template.New("").Funcs(s.functions()).Parse(v.Text())
	if err == nil {
		err = t.Execute(&text, struct{}{})
	}
	if err != nil {
		line, complaint := explain(err)
		v.Line(line).Fail("%s", complaint)
	}
	return v.With(text.String())
}

func (s scope) functions() template.FuncMap {
	all := history.AllNodes(len(s.addresses))
	return template.FuncMap{
		"name":     s.node.String,
		"number":   s.node.Number,
		"address":  func() (string, error) { return s.describe(s.node, "ADDRESS") },
		"count":    all.Len,
		"majority": func() int { return all.Len()/2 + 1 },
		"first":    s.lister(history.SetOf(1)),
		"nodes":    s.lister(all),
		"peers":    s.lister(all &^ history.SetOf(s.node)),
		"option": func(name string) (string, error) {
			value, declared := s.options[strings.ToLower(name)]
			if !declared {
				return "", fmt.Errorf("there is no option %q: declare it under options, or choose from %s", name, strings.Join(slices.Sorted(maps.Keys(s.options)), ", "))
			}
			return value, nil
		},
	}
}

// lister returns the function that writes a pattern once for each of some nodes, with a separator between.
func (s scope) lister(members history.NodeSet) func(...string) (string, error) {
	return func(given ...string) (string, error) {
		args := []string{"ADDRESS", ","}
		copy(args, given)
		if len(given) > len(args) || !nodeWord.MatchString(args[0]) {
			return "", errors.New(`a list of nodes takes a pattern with NAME, NUMBER or ADDRESS in it, and perhaps a separator, as in {{nodes "NAME=ADDRESS:7000" ","}}`)
		}
		var texts []string
		for node := range members.All() {
			text, err := s.describe(node, args[0])
			if err != nil {
				return "", err
			}
			texts = append(texts, text)
		}
		return strings.Join(texts, args[1]), nil
	}
}

var nodeWord = regexp.MustCompile(`NAME|NUMBER|ADDRESS`)

func (s scope) describe(node history.ID, pattern string) (string, error) {
	if s.onHost && strings.Contains(pattern, "ADDRESS") {
		return "", errors.New(`a driver cannot reach a node's own address: use the "address" of each operation, or $SHAKEDOWN_ADDRESS`)
	}
	return strings.NewReplacer("NAME", node.String(), "NUMBER", strconv.Itoa(node.Number()), "ADDRESS", s.addresses[node-1].String()).Replace(pattern), nil
}

var (
	templateError = regexp.MustCompile(`(?s)^template: :(\d+):(?:\d+:)? (?:executing "" at <.*?>: )?(?:error calling \w+: )?(.*)`)
	unknownName   = regexp.MustCompile(`^function "(.*)" not defined|^can't evaluate field (\w+)`)
)

// explain returns the line of a template's error, and its cause in the terms of a system file.
func explain(err error) (line int, complaint string) {
	parts := templateError.FindStringSubmatch(err.Error())
	if parts == nil {
		return 1, err.Error()
	}
	line, _ = strconv.Atoi(parts[1])
	if name := unknownName.FindStringSubmatch(parts[2]); name != nil {
		return line, fmt.Sprintf("unknown placeholder %q: use %s", name[1]+name[2], placeholders)
	}
	return line, "cannot fill in a placeholder: " + parts[2]
}

// boundedText stops a template that would never end.
type boundedText struct{ strings.Builder }

func (b *boundedText) Write(p []byte) (int, error) {
	if b.Len()+len(p) > 2*maxBytes {
		return 0, fmt.Errorf("filled in, it is over %d MiB", 2*maxBytes>>20)
	}
	return b.Builder.Write(p)
}
