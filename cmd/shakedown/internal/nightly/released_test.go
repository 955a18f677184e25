package nightly

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

// Each file was written by a release of its format.
func TestAReleasedNightOpensWhole(t *testing.T) {
	paths, err := filepath.Glob("testdata/format-*.json")
	if len(paths) == 0 {
		t.Fatal("there is no released night: ", err)
	}
	for _, path := range paths {
		n, err := readNight(path)
		if err != nil {
			t.Fatal(err)
		}
		stored, _ := os.ReadFile(path) // it has just been read
		again, _ := json.Marshal(n)    // plain data
		var want, got any
		if json.Unmarshal(stored, &want) != nil || json.Unmarshal(again, &got) != nil {
			t.Fatalf("%s is not JSON", path)
		}
		holds(t, path+": ", got, want)
	}
}

// holds demands that got have all that want has. Its objects may have more.
func holds(t *testing.T, at string, got, want any) {
	t.Helper()
	switch want := want.(type) {
	case map[string]any:
		object, _ := got.(map[string]any)
		for key, value := range want {
			holds(t, at+"."+key, object[key], value)
		}
	case []any:
		list, _ := got.([]any)
		if len(list) != len(want) {
			t.Errorf("%s has %d items, and had %d", at, len(list), len(want))
			return
		}
		for i, value := range want {
			holds(t, fmt.Sprintf("%s[%d]", at, i), list[i], value)
		}
	default:
		if got != want {
			t.Errorf("%s is %v, and was %v", at, got, want)
		}
	}
}
