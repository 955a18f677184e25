package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/shakedown-testbed/shakedown/internal/formats/yamlfile"
)

// mutant is one bug, and the hunt that must find it.
type mutant struct {
	name, about string
	file        string // from the module's root
	find        string // occurs exactly once in the file
	replace     string
	hunt        []string // arguments, from the system on
	set         string   // the name of its file
	// A hard one has a proof that it is a bug: the flags and the schedule of a run that fails with it.
	proof    []string
	schedule string
}

// load reads the mutants whose names or sets begin with one of the prefixes, or with none, all.
func load(root string, prefixes []string) ([]mutant, error) {
	paths, err := filepath.Glob(filepath.Join(root, "internal", "dev", "mutants", "*.yaml"))
	if err != nil {
		return nil, err
	}
	var mutants []mutant
	seen := map[string]bool{}
	for _, path := range paths {
		file, err := yamlfile.Open(path)
		if err != nil {
			return nil, err
		}
		for _, entry := range file.Root().Items("a mutant") {
			m := readMutant(entry)
			m.set = strings.TrimSuffix(filepath.Base(path), ".yaml")
			if seen[m.name] {
				entry.Fail("two mutants are named %s: rename one", m.name)
			}
			seen[m.name] = true
			if len(prefixes) == 0 || slices.ContainsFunc(prefixes, func(p string) bool { return strings.HasPrefix(m.name, p) || m.set == p }) {
				mutants = append(mutants, m)
			}
		}
		if file.Err() != nil {
			return nil, file.Err()
		}
	}
	if len(mutants) == 0 {
		return nil, fmt.Errorf("no mutant in internal/dev/mutants has a name that begins with any of %q: run this from the module's root", prefixes)
	}
	return mutants, nil
}

func readMutant(entry yamlfile.Value) mutant {
	in := entry.Fields("name", "about", "file", "find", "replace", "hunt", "proof", "schedule")
	m := mutant{
		name: in["name"].Require("psr-early-reply").Text(), about: in["about"].Require("one line").Text(),
		file: in["file"].Require("nodes/psr/replica.go").Text(), find: in["find"].Require(`"some code"`).Text(), replace: in["replace"].Text(),
	}
	for _, arg := range in["hunt"].Require("[psr-n]").Items("an argument") {
		m.hunt = append(m.hunt, arg.Text())
	}
	for _, arg := range in["proof"].Items("an argument") {
		m.proof = append(m.proof, arg.Text())
	}
	if m.proof != nil {
		m.schedule = in["schedule"].Require("the text of a schedule file").Text()
	}
	return m
}

// source returns the mutant's file with the bug in it.
func (m mutant) source(root string) ([]byte, error) {
	data, err := os.ReadFile(filepath.Join(root, m.file))
	if err != nil {
		return nil, err
	}
	if n := strings.Count(string(data), m.find); n != 1 || m.find == m.replace {
		return nil, fmt.Errorf("%s has %q %d times, and the mutant must change one place: bring it up to date with the code", m.file, m.find, n)
	}
	return []byte(strings.Replace(string(data), m.find, m.replace, 1)), nil
}
