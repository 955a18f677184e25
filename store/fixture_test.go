package store

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// The files under testdata were written by the version that brought in their
// format, and beside each is the JSON of what it held. They stand for the files
// that users have kept: if this test fails, mend the reader, never the files.
func TestEarlierFilesOpenWhole(t *testing.T) {
	for version := 1; version <= formatVersion; version++ {
		paths, err := filepath.Glob(fmt.Sprintf("testdata/format-%d/*%s", version, extension))
		if err != nil || len(paths) == 0 {
			t.Fatalf("no file of format %d is kept (%v)", version, err)
		}
		for _, path := range paths {
			held, err := os.ReadFile(strings.TrimSuffix(path, extension) + ".json")
			check(t, err)
			run := opened(t, path)
			run.File = ""
			read, err := json.Marshal(run)
			check(t, err)
			contains(t, path, parsed(t, read), parsed(t, held))
		}
	}
}

func parsed(t *testing.T, text []byte) (v any) {
	t.Helper()
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	check(t, decoder.Decode(&v))
	return v
}

// contains demands that got be want, but for fields that have been added since.
func contains(t *testing.T, where string, got, want any) {
	t.Helper()
	switch want := want.(type) {
	case map[string]any:
		fields, _ := got.(map[string]any)
		for name, value := range want {
			contains(t, where+"."+name, fields[name], value)
		}
	case []any:
		items, _ := got.([]any)
		if len(items) != len(want) {
			t.Errorf("%s has %d items, want %d", where, len(items), len(want))
			return
		}
		for i := range want {
			contains(t, fmt.Sprintf("%s[%d]", where, i), items[i], want[i])
		}
	default:
		if got != want {
			t.Errorf("%s is %v, want %v", where, got, want)
		}
	}
}
