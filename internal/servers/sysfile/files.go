package sysfile

import (
	"os"
	"path"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/yamlfile"
)

// DataDir is a folder that every process has, and may write to whoever it runs as.
const DataDir = "/data"

// maxIncludes bounds how many files a plan carries.
const maxIncludes = 16

// Content is a file to put in a container before its first start.
type Content struct {
	Path string // absolute
	Mode int64
	Data []byte
}

func (s scope) files(v yamlfile.Value) []Content {
	var all []Content
	for _, entry := range v.Entries() {
		c := Content{Path: path.Clean(s.fill(entry.Value.With(entry.Key)).Text()), Mode: 0o644}
		if !path.IsAbs(c.Path) || c.Path == "/" || c.Path == DataDir || strings.HasSuffix(entry.Key, "/") {
			entry.Value.Fail("%q is not the full path of a file: give one such as %s/server.conf", entry.Key, DataDir)
		}
		if strings.HasPrefix(c.Path, DataDir+"/") {
			c.Mode = 0o666
		}
		if entry.Value.IsMapping() && !entry.Value.IsBraced() {
			s.describedFile(&c, entry.Value)
		} else {
			c.Data = []byte(s.fill(entry.Value).Text())
		}
		all = append(all, c)
	}
	return all
}

func fileFields(v yamlfile.Value) fields { return v.Fields("text", "from", "fill", "mode") }

func (s scope) describedFile(c *Content, v yamlfile.Value) {
	f := fileFields(v)
	if f["mode"].Set() {
		mode, err := strconv.ParseUint(strings.TrimPrefix(f["mode"].Word(), "0o"), 8, 9)
		if c.Mode = int64(mode); err != nil {
			f["mode"].Fail("mode is %q: it takes permissions in octal, such as 755", f["mode"].Text())
		}
	}
	text, fill := f["text"], f["text"].Set()
	switch data, included := s.source.Includes[f["from"].Text()]; {
	case f["from"].Set() == text.Set():
		v.Fail("a file has either text, or from with the path of a file to copy: give one")
	case included:
		text = f["from"].With(string(data))
	case f["from"].Set():
		f["from"].Fail("the plan does not carry %s", f["from"].Text())
	}
	if f["fill"].Set() {
		fill = flag(f["fill"])
	}
	if fill {
		text = s.fill(text)
	}
	c.Data = []byte(text.Text())
}

// gatherIncludes reads the files that a source copies to nodes into it.
func gatherIncludes(source *history.SystemFile) error {
	document, top, err := open(source)
	if err != nil {
		return err
	}
	entries := top["files"].Entries()
	for _, process := range top["processes"].Entries() {
		for _, field := range process.Value.Entries() {
			if strings.EqualFold(strings.TrimSpace(field.Key), "files") {
				entries = append(entries, field.Value.Entries()...)
			}
		}
	}
	for _, entry := range entries {
		if entry.Value.IsMapping() && !entry.Value.IsBraced() {
			include(source, fileFields(entry.Value)["from"])
		}
	}
	return document.Err()
}

func include(source *history.SystemFile, from yamlfile.Value) {
	if !from.Set() {
		return
	}
	data, err := readFile(beside(source, from.Text()))
	if err != nil {
		from.Fail("cannot copy %s: %v", beside(source, from.Text()), err)
	}
	if source.Includes == nil {
		source.Includes = map[string][]byte{}
	}
	if source.Includes[from.Text()] = data; len(source.Includes) > maxIncludes {
		from.Fail("a plan carries up to %d files: build the rest into the image", maxIncludes)
	}
}

// beside returns a path of this host, which a file gives from its own folder.
func beside(source *history.SystemFile, name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(folder(source), name)
}

// folder returns where a file lay. On a machine that has no such folder, as when
// a run from CI is replayed in a checkout, it follows the path that the user gave.
func folder(source *history.SystemFile) string {
	for _, dir := range []string{source.Dir, filepath.Dir(source.Name)} {
		if found, err := os.Stat(dir); err == nil && found.IsDir() {
			absolute, _ := filepath.Abs(dir)
			return absolute
		}
	}
	here, _ := os.Getwd()
	return here
}
