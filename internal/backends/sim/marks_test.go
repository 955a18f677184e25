package sim

import (
	"strings"
	"testing"
)

func TestMarksAreKnownByNameWhereverItLies(t *testing.T) {
	var marks markTable
	marks.open()
	long := strings.Repeat("m", 600)
	for range 2 {
		for n := range len(long) {
			m := marks.find(long[:n]) // all at one address
			if m.name != long[:n] || marks.find(strings.Clone(long[:n])) != m {
				t.Fatalf("a name of %d bytes is taken for one of %d, or its copy for another", n, len(m.name))
			}
		}
	}
}
