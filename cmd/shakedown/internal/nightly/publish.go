package nightly

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/shakedown-testbed/shakedown/internal/formats/summary"
	"github.com/shakedown-testbed/shakedown/internal/render/nightpage"
)

const summaryFile = "summary.json"

// publish totals a night, writes its three files, and has the store remember
// it. It then removes the stale files, which an earlier night left in the folder.
// All is made from what summary.json holds, so merged nights show alike.
func publish(n *summary.Night, out, store string, stale []string) error {
	total(n)
	n.Trend = trend(store, n)
	writeSummary := func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", " ")
		return encoder.Encode(n)
	}
	err := errors.Join(
		writeFile(filepath.Join(out, summaryFile), writeSummary),
		writeFile(filepath.Join(out, "junit.xml"), func(w io.Writer) error { return writeJUnit(w, n) }),
		writeFile(filepath.Join(out, "index.html"), func(w io.Writer) error { return nightpage.WriteInFolder(w, n) }),
		writeFile(rememberedAs(store, n), writeSummary),
	)
	current := attachments(n)
	for _, file := range stale {
		if err == nil && !slices.Contains(current, file) {
			_ = os.Remove(filepath.Join(out, file)) // it may never have been written
		}
	}
	return err
}

// attachments returns the files that a night may have in its folder beside the
// three. A summary may come from anywhere, so only plain names under runs count.
func attachments(n *summary.Night) []string {
	var files []string
	for _, c := range n.Cases {
		for _, f := range c.Findings {
			files = append(files, f.Report, path.Join(runsDir, f.Run+".db"))
			if s := f.Shrunk; s != nil {
				files = append(files, s.Report, s.Schedule, path.Join(runsDir, s.Run+".db"))
			}
		}
	}
	return slices.DeleteFunc(files, func(file string) bool { return !filepath.IsLocal(file) || path.Dir(file) != runsDir })
}

// filesOf returns the attachments of the night that is in a folder, if one is.
func filesOf(dir string) []string {
	n, err := readNight(filepath.Join(dir, summaryFile))
	if err != nil {
		return nil
	}
	return attachments(n)
}

func writable(dir string) error {
	probe := filepath.Join(dir, fmt.Sprintf(".probe-%d", os.Getpid()))
	if err := writeFile(probe, func(io.Writer) error { return nil }); err != nil {
		return err
	}
	return os.Remove(probe)
}

// writeFile replaces a file at one stroke, so that a reader never sees half of it.
func writeFile(name string, render func(io.Writer) error) error {
	var content bytes.Buffer
	draft := fmt.Sprintf("%s.%d.tmp", name, os.Getpid())
	err := render(&content)
	if err == nil {
		err = os.MkdirAll(filepath.Dir(name), 0o777)
	}
	if err == nil {
		err = os.WriteFile(draft, content.Bytes(), 0o666)
	}
	if err == nil {
		err = os.Rename(draft, name)
	}
	if err != nil {
		_ = os.Remove(draft) // if there is one
		return fmt.Errorf("cannot write in %s: %w; check that it is a folder, can be written and has room", filepath.Dir(name), err)
	}
	return nil
}

func copyFile(from, to string) error {
	data, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	return writeFile(to, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}
