package disk

import (
	"bytes"
	"fmt"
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

// Memory is used again, and keys are listed from an index. Neither may show.
func TestWhatWasReadStaysAsItWas(t *testing.T) {
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 1))
		d, live := New(nil), map[string]string{}
		var states []map[string]string // before each unsynced write
		var read [][]byte
		var copies []string
		for step := range 400 {
			key := fmt.Sprintf("%x/%d", rng.IntN(12), rng.IntN(2))
			data := bytes.Repeat([]byte{byte(step)}, rng.IntN(100))
			action := rng.IntN(12)
			if action < 6 {
				states = append(states, maps.Clone(live))
			}
			switch action {
			case 0, 1:
				d.Put(key, data)
				live[key] = string(data)
			case 2, 3, 4:
				d.Append(key, data)
				live[key] += string(data)
			case 5:
				d.Delete(key)
				delete(live, key)
			case 6, 7:
				n := rng.IntN(len(states) + 1)
				d.SyncFirst(n)
				states = states[n:]
			case 8:
				if d.Crash(); len(states) > 0 {
					live = states[0]
				}
				states, read, copies = nil, nil, nil
			case 9:
				read, copies = append(read, d.Get(key)), append(copies, live[key])
			default:
				want := slices.DeleteFunc(slices.Sorted(maps.Keys(live)), func(k string) bool { return k[0] != key[0] })
				if got := d.Keys(key[:2]); !slices.Equal(got, want) {
					t.Fatalf("seed %d, step %d: the keys are %q, want %q", seed, step, got, want)
				}
			}
			if !slices.EqualFunc(read, copies, func(b []byte, s string) bool { return string(b) == s }) {
				t.Fatalf("seed %d, step %d: a value is wrong, or changed after it was read", seed, step)
			}
		}
		if got := contents(d); !maps.Equal(got, live) {
			t.Fatalf("seed %d: got %q, want %q", seed, got, live)
		}
	}
}
