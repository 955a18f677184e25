// Command crosscheck type-checks the module in the current folder, tests
// included, for another system. It finds what `GOOS=windows go vet ./...` would
// fail to compile, in seconds and not minutes, since it compiles no dependency.
//
//	crosscheck GOOS
package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
)

func main() {
	err := errors.New("usage: crosscheck GOOS")
	if len(os.Args) == 2 {
		err = check(os.Args[1])
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// listed is a package as `go list` describes it.
type listed struct {
	ImportPath, Dir string
	GoFiles         []string
	ImportMap       map[string]string
	Module          struct{ Main bool }

	checked map[string]*types.Package
}

// Import implements types.Importer.
func (p *listed) Import(path string) (*types.Package, error) {
	if mapped, ok := p.ImportMap[path]; ok {
		path = mapped
	}
	if found := p.checked[path]; found != nil {
		return found, nil
	}
	return nil, errors.New("it is not among the dependencies")
}

func check(goos string) error {
	list := exec.Command("go", "list", "-deps", "-test", "-json=ImportPath,Dir,GoFiles,ImportMap,Module", "./...")
	list.Env, list.Stderr = append(os.Environ(), "GOOS="+goos, "CGO_ENABLED=0"), os.Stderr
	out, err := list.Output()
	if err != nil {
		return fmt.Errorf("go list for %s: %w", goos, err)
	}
	checked, positions := map[string]*types.Package{"unsafe": types.Unsafe}, token.NewFileSet()
	for packages := json.NewDecoder(bytes.NewReader(out)); packages.More(); { // each comes after its imports
		p := &listed{checked: checked}
		if err := packages.Decode(p); err != nil {
			return err
		}
		if p.ImportPath == "unsafe" || strings.HasSuffix(p.ImportPath, ".test") {
			continue
		}
		if checked[p.ImportPath], err = p.check(positions); err != nil {
			return fmt.Errorf("%w\nThat does not compile for %s: put it in a file with a build constraint", err, goos)
		}
	}
	return nil
}

func (p *listed) check(positions *token.FileSet) (*types.Package, error) {
	var files []*ast.File
	for _, name := range p.GoFiles {
		file, err := parser.ParseFile(positions, filepath.Join(p.Dir, name), nil, parser.SkipObjectResolution)
		if err != nil {
			return nil, err
		}
		files = append(files, file)
	}
	config := types.Config{Importer: p, IgnoreFuncBodies: !p.Module.Main, Sizes: types.SizesFor("gc", runtime.GOARCH)}
	return config.Check(p.ImportPath, positions, files, nil)
}
