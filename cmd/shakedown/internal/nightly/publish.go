package nightly

import (
	"bytes"
	"cmp"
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
	"github.com/shakedown-testbed/shakedown/store"
)

const summaryFile = "summary.json"

// publish totals a night, writes its three files, and has the store remember
// it. It then removes the stale files, which an earlier night left in the folder.
// All is made from what summary.json holds, so merged nights show alike.
func publish(n *summary.Night, out, store string, stale []string) error {
	total(n)
	n.Trend = trend(store, n)
	err := errors.Join(writeSite(n, out), writeSummary(rememberedAs(store, n), n))
	current := attachments(n)
	for _, file := range stale {
		if err == nil && !slices.Contains(current, file) {
			_ = os.Remove(filepath.Join(out, file)) // it may never have been written
		}
	}
	return err
}

// holdPlace replaces the result in a folder with a record that says why there is
// none. A process that is killed can write nothing, so this is written first.
func holdPlace(n summary.Night, out, why string) error {
	n.Unfinished, n.Leftovers = why, filesOf(out)
	// With no shards, an earlier release refuses to merge it.
	n.Shards, n.Cases, n.Trend = []int{}, []summary.Case{}, []summary.Point{}
	total(&n)
	return writeSite(&n, out)
}

func writeSite(n *summary.Night, out string) error {
	return cmp.Or(
		writeSummary(filepath.Join(out, summaryFile), n),
		writeFile(filepath.Join(out, "junit.xml"), func(w io.Writer) error { return writeJUnit(w, n) }),
		writeFile(filepath.Join(out, "index.html"), func(w io.Writer) error { return nightpage.WriteInFolder(w, n) }),
	)
}

func writeSummary(name string, n *summary.Night) error {
	return writeFile(name, func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", " ")
		return encoder.Encode(n)
	})
}

// attachments returns the files that a night may have in its folder beside the
// three. A summary may come from anywhere, so only plain names under runs count.
func attachments(n *summary.Night) []string {
	files := slices.Clone(n.Leftovers)
	for _, c := range n.Cases {
		for _, f := range c.Findings {
			files = append(files, f.Report, f.Schedule, path.Join(runsDir, f.Run+".db"))
			if s := f.Shrunk; s != nil {
				files = append(files, s.Report, s.Schedule, path.Join(runsDir, s.Run+".db"))
			}
		}
	}
	return slices.DeleteFunc(files, func(file string) bool { return !isAttachment(file) })
}

func isAttachment(file string) bool { return filepath.IsLocal(file) && path.Dir(file) == runsDir }

// filesOf returns the attachments of the night that is in a folder, if one is.
func filesOf(dir string) []string {
	n, err := readNight(filepath.Join(dir, summaryFile))
	if err != nil {
		return nil
	}
	return attachments(n)
}

// draftIn returns a name for a temporary file, of the form that Prune sweeps.
// It is random: processes in different containers share folders and process ids.
func draftIn(dir string) string { return filepath.Join(dir, "."+store.NewID()+".tmp") }

func writable(dir string) error {
	probe := draftIn(dir)
	if err := writeFile(probe, func(io.Writer) error { return nil }); err != nil {
		return err
	}
	return os.Remove(probe)
}

// writeFile replaces a file at one stroke, so that a reader never sees half of it.
func writeFile(name string, render func(io.Writer) error) error {
	var content bytes.Buffer
	draft := draftIn(filepath.Dir(name))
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
