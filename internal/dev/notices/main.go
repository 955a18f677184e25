// Command notices prints the licences and notices of all the code of others
// that a program links, Go's own included. It asks the go command, so GOOS,
// GOARCH and CGO_ENABLED must be those of the build.
//
//	notices PACKAGE
package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

func main() {
	err := errors.New("usage: notices PACKAGE")
	if len(os.Args) == 2 {
		err = write(os.Stdout, os.Args[1])
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "notices:", err)
		os.Exit(1)
	}
}

const preface = `This program contains the code of others, under the terms below.
The source of each module is to be had with: go mod download MODULE@VERSION
The source of Go is at https://go.dev/dl/.
`

// work is a module, or Go itself.
type work struct {
	root string
	// dirs holds the folders of its linked packages and all above them, as each may have terms of its own.
	dirs map[string]bool
}

func write(w io.Writer, program string) error {
	works, err := linked(program)
	if err != nil {
		return err
	}
	text := bytes.NewBufferString(preface)
	for _, name := range slices.Sorted(maps.Keys(works)) {
		fmt.Fprintf(text, "\n%s\n%s\n%[1]s\n", strings.Repeat("=", 78), name)
		if err := works[name].writeTerms(text); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	_, err = text.WriteTo(w)
	return err
}

type module struct {
	Path, Version, Dir string
	Main               bool
	Replace            *module
}

// linked returns the works that a program is made of, by name and version.
func linked(program string) (map[string]work, error) {
	var goEnv struct{ GOROOT, GOVERSION string }
	if out, err := goTool("env", "-json", "GOROOT", "GOVERSION"); err != nil {
		return nil, err
	} else if err := out.Decode(&goEnv); err != nil {
		return nil, err
	}
	packages, err := goTool("list", "-deps", "-json=Dir,Module", program)
	if err != nil {
		return nil, err
	}
	works := map[string]work{}
	for packages.More() {
		var p struct {
			Dir    string
			Module *module
		}
		if err := packages.Decode(&p); err != nil {
			return nil, err
		}
		name, root := "Go "+goEnv.GOVERSION, goEnv.GOROOT
		switch m := p.Module; {
		case m == nil:
		case m.Main:
			continue
		case m.Replace != nil && m.Replace.Version != "":
			name, root = m.Replace.Path+" "+m.Replace.Version, m.Dir
		default:
			name, root = m.Path+" "+m.Version, m.Dir
		}
		if root == "" {
			return nil, fmt.Errorf("%s is vendored, which drops some notices: build with -mod=mod", name)
		}
		if _, known := works[name]; !known {
			works[name] = work{root, map[string]bool{root: true}}
		}
		for dir := p.Dir; len(dir) > len(root); dir = filepath.Dir(dir) {
			works[name].dirs[dir] = true
		}
	}
	return works, nil
}

func goTool(args ...string) (*json.Decoder, error) {
	var complaint bytes.Buffer
	cmd := exec.Command("go", args...)
	cmd.Stderr = &complaint
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("go %s: %w: %s", args[0], err, bytes.TrimSpace(complaint.Bytes()))
	}
	return json.NewDecoder(bytes.NewReader(out)), nil
}

var (
	licence = regexp.MustCompile(`(?i)^((un)?licen[cs]e|copying)([-._].*)?$`)
	notice  = regexp.MustCompile(`(?i)^(notices?|patents|copyright)([-._].*)?$`)
)

func (w work) writeTerms(text *bytes.Buffer) error {
	licensed := false
	for _, dir := range slices.Sorted(maps.Keys(w.dirs)) {
		entries, err := os.ReadDir(dir)
		if err != nil {
			return err
		}
		for _, entry := range entries {
			name := entry.Name()
			if entry.IsDir() || filepath.Ext(name) == ".go" || !licence.MatchString(name) && !notice.MatchString(name) {
				continue
			}
			file := filepath.Join(dir, name)
			terms, err := os.ReadFile(file)
			if err != nil {
				return err
			}
			fmt.Fprintf(text, "\n--- %s ---\n\n%s\n", filepath.ToSlash(file[len(w.root)+1:]), bytes.Trim(terms, "\r\n"))
			licensed = licensed || dir == w.root && licence.MatchString(name)
		}
	}
	if !licensed {
		return fmt.Errorf("there is no licence in %s, so it may not be shipped: use a release of it that has one, or do without it", w.root)
	}
	return nil
}
