package node

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/shakedown-testbed/shakedown/internal/backends/disk"
)

func reopen(t *testing.T, path string) *disk.Disk {
	t.Helper()
	d, err := openDisk(path, func(err error) { t.Fatal(err) })
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func TestSyncThatAKillCutsShortCountsForNothing(t *testing.T) {
	path := filepath.Join(t.TempDir(), "journal")
	d := reopen(t, path)
	d.Put("a", []byte("1"))
	d.Put("empty", nil)
	d.Sync()
	before, _ := os.ReadFile(path)
	d.Append("a", []byte("2"))
	d.Delete("empty")
	d.Sync()
	d.Put("a", []byte("unsynced"))
	after, _ := os.ReadFile(path)

	for size := len(before); size <= len(after); size++ {
		if err := os.WriteFile(path, after[:size], 0o600); err != nil {
			t.Fatal(err)
		}
		want, whole := "1!", size == len(after)
		if whole {
			want = "12!"
		}
		d = reopen(t, path)
		d.Append("a", []byte("!")) // the next life writes on
		d.Sync()
		if d = reopen(t, path); string(d.Get("a")) != want || (d.Get("empty") == nil) != whole {
			t.Errorf("with %d of %d bytes, a is %q and the keys are %q", size, len(after), d.Get("a"), d.Keys(""))
		}
	}
}

func TestJournalStaysNearTheSizeOfTheDisk(t *testing.T) {
	path := filepath.Join(t.TempDir(), "journal")
	d := reopen(t, path)
	for i := range 200 {
		d.Put("key", bytes.Repeat([]byte{byte(i)}, 64<<10))
		d.Sync()
	}
	if file, _ := os.ReadFile(path); len(file) > 2*journalSlack || !bytes.Equal(reopen(t, path).Get("key"), d.Get("key")) {
		t.Errorf("the journal has %d bytes, or not the last value", len(file))
	}
}
