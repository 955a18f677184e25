// Package docs_test keeps the docs true to the tree as files move.
package docs_test

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var root = os.DirFS("../../..")

func read(t *testing.T, name string) string {
	t.Helper()
	text, err := fs.ReadFile(root, name)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// files lists those with an ending, in the folders that the go command would look in.
func files(t *testing.T, ending string) (names []string) {
	t.Helper()
	err := fs.WalkDir(root, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && name != "." && (entry.Name() == "testdata" || strings.ContainsAny(entry.Name()[:1], "._")):
			return fs.SkipDir
		case strings.HasSuffix(name, ending):
			names = append(names, name)
		}
		return nil
	})
	if err != nil || len(names) == 0 {
		t.Fatalf("no %s files: %v", ending, err)
	}
	return names
}

func TestLinksLeadToFiles(t *testing.T) {
	link := regexp.MustCompile(`\]\(([^):#\s]+)(?:#[^)]*)?\)`)
	for _, page := range files(t, ".md") {
		for _, found := range link.FindAllStringSubmatch(read(t, page), -1) {
			if _, err := fs.Stat(root, path.Join(path.Dir(page), found[1])); err != nil {
				t.Errorf("%s links to %s: %v", page, found[1], err)
			}
		}
	}
}

func TestCodeNamesPagesThatExist(t *testing.T) {
	page := regexp.MustCompile(`\bdocs/[\w/-]+\.md`)
	for _, file := range files(t, ".go") {
		for _, name := range page.FindAllString(read(t, file), -1) {
			if _, err := fs.Stat(root, name); err != nil {
				t.Errorf("%s names %s: %v", file, name, err)
			}
		}
	}
}

func TestArchitectureNamesPathsThatExist(t *testing.T) {
	for _, found := range regexp.MustCompile("`(\\w+/[\\w/.-]+)`").FindAllStringSubmatch(read(t, "docs/architecture.md"), -1) {
		if _, err := fs.Stat(root, found[1]); err != nil {
			t.Error(err)
		}
	}
}

func TestArchitectureShowsEveryPackage(t *testing.T) {
	_, tree, _ := strings.Cut(read(t, "docs/architecture.md"), "```")
	tree, _, _ = strings.Cut(tree, "```")
	shown := regexp.MustCompile(`\w+`).FindAllString(tree, -1)
	for _, file := range files(t, ".go") {
		dir := path.Dir(file)
		// The tree gives the experiments' packages one line together.
		if name := path.Base(dir); !slices.Contains(shown, name) && path.Base(path.Dir(dir)) != "experiment" {
			t.Errorf("the tree in docs/architecture.md lacks %s", dir)
			shown = append(shown, name)
		}
	}
}
