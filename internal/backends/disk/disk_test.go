package disk

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

// The disk is held against two plain maps, and against a disk rebuilt from what it persisted.
func TestACrashLosesExactlyWhatWasNotSynced(t *testing.T) {
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 0))
		live, synced := map[string]string{}, map[string]string{}
		var journal []Write
		d := New(nil)
		d.Persist = func(writes []Write) {
			for _, w := range writes {
				journal = append(journal, Write{w.Kind, w.Key, slices.Clone(w.Data)})
			}
		}
		for step := range 60 {
			key, data := string(rune('a'+rng.IntN(3))), []byte("0123456789")[step%10:][:rng.IntN(2)]
			switch rng.IntN(6) {
			case 0:
				d.Put(key, data)
				live[key] = string(data)
			case 1, 2:
				d.Append(key, data)
				live[key] += string(data)
			case 3:
				d.Delete(key)
				delete(live, key)
			case 4:
				d.Sync()
				synced = maps.Clone(live)
			default:
				d.Crash()
				live = maps.Clone(synced)
			}
			clear(data) // the disk must have its own copy
			if got := contents(d); !maps.Equal(got, live) {
				t.Fatalf("seed %d, step %d: got %q, want %q", seed, step, got, live)
			}
		}
		if got := contents(New(journal)); !maps.Equal(got, synced) {
			t.Fatalf("seed %d: the journal gives %q, want %q", seed, got, synced)
		}
	}
}

func TestASyncThatWasPutOffCoversOnlyEarlierWrites(t *testing.T) {
	d := New(nil)
	d.Append("log", []byte("a"))
	early := d.Unsynced()
	d.Append("log", []byte("b"))
	d.SyncFirst(early)
	d.Crash()
	if got := string(d.Get("log")); got != "a" {
		t.Errorf("the log holds %q", got)
	}
}

func contents(d *Disk) map[string]string {
	all := map[string]string{}
	for _, key := range d.Keys("") {
		all[key] = string(d.Get(key))
	}
	return all
}
