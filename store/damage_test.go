package store

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"go.etcd.io/bbolt"
)

// abandoned returns a run of many commits, whose file has freed pages and a
// tree of several levels, as a writer that died would leave it.
func abandoned(tb testing.TB, dir string) *Run {
	tb.Helper()
	run := newRun()
	w, err := Create(dir, run)
	check(tb, err)
	for range 12 {
		grow(run.History, 20)
		check(tb, w.Flush(run.History))
	}
	check(tb, w.file.db.Close())
	return opened(tb, run.File)
}

// corrupt returns a damaged copy of a file. It favours the starts of pages,
// where the pointers are.
func corrupt(sound []byte, r *rand.Rand) []byte {
	data := bytes.Clone(sound)
	page := func() []byte { return data[r.IntN(len(data)/pageSize)*pageSize:][:pageSize] }
	switch r.IntN(6) {
	case 0:
		return data[:r.IntN(len(data))]
	case 1:
		data[r.IntN(len(data))] ^= 1 << r.IntN(8)
	case 2:
		page()[r.IntN(128)] ^= 1 << r.IntN(8)
	case 3:
		le.PutUint64(page()[8*r.IntN(16):], r.Uint64N(uint64(len(data)/pageSize)))
	case 4:
		clear(page())
	case 5:
		copy(page()[8:], page()[8:])
	}
	return data
}

func TestDamageGivesAnErrorOrNoChange(t *testing.T) {
	for name, want := range map[string]*Run{"finished": saved(t, t.TempDir(), 200), "abandoned": abandoned(t, t.TempDir())} {
		sound, err := os.ReadFile(want.File)
		check(t, err)
		caught := 0
		const seeds = 1500
		for seed := range uint64(seeds) {
			data := corrupt(sound, rand.New(rand.NewPCG(seed, 0)))
			check(t, os.WriteFile(want.File, data, 0o666))
			got, err := Open(want.File)
			switch {
			case errors.Is(err, ErrDamaged):
				caught++
			case err != nil || !reflect.DeepEqual(got, want):
				t.Fatalf("%s, seed %d: read another run, or failed with %v", name, seed, err)
			}
			if list, listErr := List(filepath.Dir(want.File)); listErr != nil || (list[0].Status == Damaged) != (err != nil) {
				t.Fatalf("%s, seed %d: Open says %v, but List says %+v, %v", name, seed, err, list, listErr)
			}
		}
		if caught < seeds/3 {
			t.Errorf("%s: only %d of %d corruptions hit anything", name, caught, seeds)
		}
	}
}

func TestLoopOfPages(t *testing.T) {
	run := abandoned(t, t.TempDir())
	data, err := os.ReadFile(run.File)
	check(t, err)
	for at := 2 * pageSize; at < len(data); at += pageSize {
		if page := data[at:]; le.Uint16(page[8:]) == branchPage {
			copy(page[pageHeaderSize+8:], page[:8])
		}
	}
	check(t, os.WriteFile(run.File, data, 0o666))
	if _, err := Open(run.File); !errors.Is(err, ErrDamaged) {
		t.Errorf("got %v", err)
	}
}

func edit(t *testing.T, path string, change func(*bbolt.Tx) error) {
	t.Helper()
	db, err := bbolt.Open(path, 0o666, &bbolt.Options{Timeout: timeout, PageSize: pageSize})
	check(t, err)
	check(t, errors.Join(db.Update(change), db.Close()))
}

func TestPagesReadAsBboltReadsThem(t *testing.T) {
	run := abandoned(t, t.TempDir())
	file, err := os.Open(run.File)
	check(t, err)
	defer file.Close()
	got, err := readSnapshot(file)
	check(t, err)
	want := map[string]bucket{}
	edit(t, run.File, func(tx *bbolt.Tx) error {
		return tx.ForEach(func(name []byte, b *bbolt.Bucket) error {
			want[string(name)] = bucket{}
			return b.ForEach(func(key, value []byte) error {
				want[string(name)][string(key)] = bytes.Clone(value)
				return nil
			})
		})
	})
	if !reflect.DeepEqual(got.buckets, want) {
		t.Errorf("read %d chunks where bbolt reads %d, or other bytes", len(got.buckets[chunkBucket]), len(want[chunkBucket]))
	}
}

func TestColumnsGoByName(t *testing.T) {
	type before struct {
		A    int    `json:"a"`
		Gone uint8  `json:"gone"`
		B    string `json:"b"`
	}
	type after struct {
		Renamed string `json:"b"`
		New     []bool `json:"new"`
		A       int32  `json:"a"`
	}
	encoded, err := encodeTable([]before{{-4, 1, "x"}})
	check(t, err)
	var got []after
	check(t, appendRows(&got, encoded))
	if want := []after{{Renamed: "x", A: -4}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// FuzzChunk gets past the checksums, as a file made by a faulty program would.
func FuzzChunk(f *testing.F) {
	run := newRun()
	grow(run.History, 4)
	ops, err := encodeTable(run.History.Ops)
	check(f, err)
	for _, c := range []chunk{{Ops: ops}, {Ops: ops, Slots: []int{0, 9}}, {Slots: []int{0}}, {Events: &table{Rows: 1 << 40}}} {
		f.Add(must(encoder.Marshal(c)))
	}
	f.Fuzz(func(t *testing.T, plain []byte) {
		var c chunk
		if decoder.Unmarshal(plain, &c) != nil {
			return
		}
		run := newRun()
		grow(run.History, 4)
		if err := run.apply(must(pack(c))); err == nil && len(run.History.Ops) > 4+maxRows {
			t.Errorf("one chunk made %d operations", len(run.History.Ops))
		}
	})
}
