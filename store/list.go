package store

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// List returns the summaries of the runs in dir, oldest first. It verifies
// each file but decodes no history. A file that cannot be read is listed as
// Damaged, with the reason. A dir that does not exist holds no runs.
func List(dir string) ([]Summary, error) {
	ids, err := storedIDs(dir)
	if err != nil {
		return nil, err
	}
	summaries := make([]Summary, 0, len(ids))
	for _, id := range ids {
		path := filepath.Join(dir, id+extension)
		c, err := read(path)
		switch {
		case errors.Is(err, ErrNotFound): // deleted since the folder was read
		case err != nil:
			run := Run{ID: id, File: path, Status: Damaged, Error: err.Error()}
			if info, err := os.Stat(path); err == nil {
				run.Started = info.ModTime()
			}
			summaries = append(summaries, run.Summary())
		default:
			c.head.Summary.File = path
			summaries = append(summaries, c.head.Summary)
		}
	}
	slices.SortFunc(summaries, func(a, b Summary) int {
		return cmp.Or(a.Started.Compare(b.Started), cmp.Compare(a.File, b.File))
	})
	return summaries, nil
}

func storedIDs(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("cannot read the store: %w; name a folder of runs with --store", err)
	}
	var ids []string
	for _, entry := range entries {
		if id, isRun := strings.CutSuffix(entry.Name(), extension); isRun && !entry.IsDir() {
			ids = append(ids, id)
		}
	}
	return ids, nil
}

// Find returns the path of the run that ref names: an ID in dir, a unique
// prefix of one, "latest" for the one that started last, or the path of a
// file. It does not check that the file is sound.
func Find(dir, ref string) (path string, err error) {
	if ref == "latest" {
		return latest(dir)
	}
	ids, err := storedIDs(dir)
	matches := slices.DeleteFunc(slices.Clone(ids), func(id string) bool {
		return ref == "" || !strings.HasPrefix(strings.ToLower(id), strings.ToLower(ref))
	})
	if slices.Contains(matches, ref) {
		matches = []string{ref}
	}
	switch info, statErr := os.Stat(ref); {
	case len(matches) == 1:
		return filepath.Join(dir, matches[0]+extension), nil
	case statErr == nil && !info.IsDir():
		return ref, nil
	case err != nil:
		return "", err
	case len(matches) > 1:
		return "", fmt.Errorf("%q fits %d runs in %s (%s): give more of the id", ref, len(matches), dir, sample(matches))
	case len(ids) == 0:
		return "", fmt.Errorf("%w: %q is not a file, and %w", ErrNotFound, ref, emptyStore(dir))
	}
	return "", fmt.Errorf("%w: %q is not a file, and starts no id in %s: give latest, the path of a run file, or one of %s",
		ErrNotFound, ref, dir, sample(ids))
}

func latest(dir string) (string, error) {
	summaries, err := List(dir)
	if err != nil {
		return "", err
	}
	if len(summaries) == 0 {
		return "", fmt.Errorf("%w: %w", ErrNotFound, emptyStore(dir))
	}
	return summaries[len(summaries)-1].File, nil
}

func emptyStore(dir string) error {
	return fmt.Errorf("the store %s holds no runs: make one with shakedown run, or name another store with --store", dir)
}

func sample(ids []string) string {
	const shown = 3
	if len(ids) <= shown {
		return strings.Join(ids, ", ")
	}
	return fmt.Sprintf("%s and %d more that shakedown runs lists", strings.Join(ids[:shown], ", "), len(ids)-shown)
}
