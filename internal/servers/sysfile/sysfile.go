// Package sysfile reads system files: the YAML that says how to run someone's
// servers in containers, how to talk to them, and what they promise.
//
// A file is read once for each node, with that node's values filled in as it
// goes. So a mistake that shows only for one node, or under one option, still
// has its line, and is found before any container starts.
package sysfile

import (
	"bytes"
	"embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/textfile"
	"github.com/shakedown-testbed/shakedown/internal/formats/yamlfile"
	"github.com/shakedown-testbed/shakedown/internal/servers/drivers"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// maxBytes bounds a system file, and each file that it includes: every plan carries them.
const maxBytes = 1 << 20

// File is a system file.
type File struct {
	Source *history.SystemFile
	// System has all but New. Its Contract finds the mistakes that Parse has not.
	System nodes.System
}

// Node is all that a file says of one node.
type Node struct {
	Processes []Process
	Driver    drivers.Config
}

//go:embed builtin/*.yaml
var builtin embed.FS

// Builtins returns the files that come with the program.
var Builtins = sync.OnceValue(func() []*File {
	var files []*File
	entries, _ := builtin.ReadDir("builtin")
	for _, entry := range entries {
		text, _ := builtin.ReadFile("builtin/" + entry.Name())
		f, err := Parse(&history.SystemFile{Name: entry.Name(), Text: string(text)})
		if err != nil {
			panic(err)
		}
		files = append(files, f)
	}
	return files
})

// IsPath reports whether a system's name is meant as the path of a file.
func IsPath(name string) bool {
	return strings.ContainsAny(name, `/\`) || slices.Contains([]string{".yaml", ".yml"}, strings.ToLower(filepath.Ext(name)))
}

// Load reads the file at a path, and the files that it includes.
func Load(path string) (*File, error) {
	saved, err := readFile(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the system file %s: %w", path, err)
	}
	// Values reach the user's programs, where a wrong guess at a letter would change what is tested.
	for number, line := range textfile.GuessedLines(saved) {
		if value, _, _ := bytes.Cut(append([]byte(" "), line...), []byte(" #")); !utf8.Valid(value) {
			return nil, fmt.Errorf("%s:%d: this line is in a legacy code page, and the file cannot say which: save it as UTF-8", path, number)
		}
	}
	text, err := io.ReadAll(textfile.NewReader(bytes.NewReader(saved)))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	dir, err := filepath.Abs(filepath.Dir(path))
	if err != nil {
		return nil, err
	}
	source := &history.SystemFile{Name: path, Dir: dir, Text: string(text)}
	if err := gatherIncludes(source); err != nil {
		return nil, err
	}
	return Parse(source)
}

func readFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	var data []byte
	if err == nil {
		defer file.Close()
		data, err = io.ReadAll(io.LimitReader(file, maxBytes+1))
	}
	if pathErr := new(fs.PathError); errors.As(err, &pathErr) {
		return nil, pathErr.Err
	} else if len(data) > maxBytes {
		return nil, fmt.Errorf("it is over %d MiB, the most that a plan carries", maxBytes>>20)
	}
	return data, err
}

// Parse reads a file that a plan carries.
func Parse(source *history.SystemFile) (*File, error) {
	document, top, err := open(source)
	if err != nil {
		return nil, err
	}
	f := &File{Source: source, System: readSystem(top, source.Name)}
	f.System.Contract = f.contract
	return f, document.Err()
}

// fields is a mapping whose keys are known.
type fields = map[string]yamlfile.Value

func open(source *history.SystemFile) (*yamlfile.File, fields, error) {
	document, err := yamlfile.Parse(source.Name, strings.NewReader(source.Text))
	if err != nil {
		if strings.Contains(source.Text, "{{") && strings.Contains(err.Error(), "did not find expected") {
			err = fmt.Errorf("%w (a value needs quotes if it begins with {{, or has {{ inside [ ])", err)
		}
		return nil, nil, err
	}
	return document, document.Root().Fields(
		"name", "about", "options", "nodes", "duration", "rate",
		"image", "programs", "command", "env", "files", "ready", "processes",
		"driver", "workloads", "promises", "faults", "max-down", "recovery", "failover", "timeout", "bound", "quiet",
	), nil
}

// Nodes returns each node, n1 first, as it is with these options and addresses.
func (f *File) Nodes(options nodes.Options, addresses []netip.Addr) ([]Node, error) {
	document, top, err := open(f.Source)
	if err != nil {
		return nil, err
	}
	all := make([]Node, len(addresses))
	for i := range all {
		s := scope{source: f.Source, options: options, addresses: addresses, node: history.ID(i + 1)}
		all[i] = Node{Processes: s.processes(top), Driver: s.driver(top["driver"])}
		// With no test of its own, a lone process is ready when the driver can connect.
		if !top["processes"].Set() && document.Err() == nil && all[i].Processes[0].Ready.testsNothing() {
			all[i].Processes[0].Ready.Port = all[i].Driver.Ports[0]
		}
	}
	return all, document.Err()
}

// Draft is Nodes for a cluster that has no addresses yet. It uses some that are set aside for examples.
func (f *File) Draft(options nodes.Options, count int) ([]Node, error) {
	return f.Nodes(options, exampleAddresses(count))
}

func exampleAddresses(count int) []netip.Addr {
	addresses := make([]netip.Addr, count)
	for i := range addresses {
		addresses[i] = netip.AddrFrom4([4]byte{192, 0, 2, byte(i + 1)})
	}
	return addresses
}

// several returns the items of a list, or a lone value as the only one.
func several(v yamlfile.Value, name string) []yamlfile.Value {
	if v.Set() && !v.IsList() {
		return []yamlfile.Value{v}
	}
	return v.Items(name)
}

// choose returns a word that is one of the choices.
func choose(v yamlfile.Value, what string, choices ...string) string {
	if v.Set() && !slices.Contains(choices, v.Word()) {
		v.Fail("unknown %s %q: choose from %s", what, v.Text(), strings.Join(choices, ", "))
	}
	return v.Word()
}

// chooseSeveral returns the words of a list, or of one value with commas, each of which is one of the choices.
func chooseSeveral(v yamlfile.Value, what string, choices ...string) []string {
	var words []string
	for _, item := range several(v, "each "+what) {
		for text := range strings.SplitSeq(item.Text(), ",") {
			if word := choose(item.With(strings.TrimSpace(text)), what, choices...); !slices.Contains(words, word) {
				words = append(words, word)
			}
		}
	}
	return words
}

func flag(v yamlfile.Value) bool {
	return slices.Contains([]string{"true", "yes"}, choose(v, "value", "true", "false", "yes", "no"))
}
