package store

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
	"os"
)

// The layout of a bbolt file, version 2, as little-endian machines write it.
const (
	boltMagic   = 0xED0CDAED
	boltVersion = 2
	pageSize    = 4096 // fixed, so that a file is the same on every machine

	pageHeaderSize   = 16 // id (8), flags (2), count (2), overflow (4)
	elementSize      = 16
	bucketHeaderSize = 16 // root page (8), sequence (8)
	metaSize         = 56 // its checksum follows

	branchPage  = 1
	leafPage    = 2
	bucketEntry = 1

	maxTreeDepth = 32
)

var le = binary.LittleEndian

// bucket holds the records of a bbolt bucket, by key.
type bucket map[string][]byte

// snapshot is the contents of a bbolt file as of one transaction.
type snapshot struct {
	commit  uint64
	buckets map[string]bucket
}

// meta is what a bbolt meta page says.
type meta struct{ root, pages, commit uint64 }

// readSnapshot reads a bbolt file with no lock and no memory map, and follows
// no pointer that it has not checked. bbolt's own reader faults on a truncated
// file, and overflows the stack, past any recovery, on a loop of pages.
func readSnapshot(file *os.File) (*snapshot, error) {
	m, err := readMeta(file)
	if err != nil {
		return nil, err
	}
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if m.pages > uint64(info.Size())/pageSize {
		return nil, fmt.Errorf("it is cut short, at %d of %d bytes", info.Size(), m.pages*pageSize)
	}
	t := tree{data: make([]byte, m.pages*pageSize), seen: make([]bool, m.pages)}
	if _, err := file.ReadAt(t.data, 0); err != nil {
		return nil, err
	}
	s := &snapshot{commit: m.commit, buckets: map[string]bucket{}}
	return s, t.walk(m.root, 0, func(flags uint32, name, value []byte) (err error) {
		if flags != bucketEntry || len(value) < bucketHeaderSize {
			return errors.New("its list of buckets is malformed")
		}
		s.buckets[string(name)], err = t.bucket(value)
		return err
	})
}

// readMeta returns the later of the two meta pages. Both must be sound: to
// fall back on the other, as bbolt does, would silently drop the last commit.
func readMeta(file *os.File) (meta, error) {
	var pages [2 * pageSize]byte
	n, err := file.ReadAt(pages[:], 0)
	switch first, second := pages[pageHeaderSize:], pages[pageSize+pageHeaderSize:]; {
	case n == 0:
		return meta{}, errors.New("it is empty or unreadable")
	case le.Uint32(first) != boltMagic && le.Uint32(second) != boltMagic:
		return meta{}, errors.New("it is not a bbolt file")
	case err != nil:
		return meta{}, fmt.Errorf("it is cut short, at %d bytes", n)
	}
	var latest meta
	for i := range 2 {
		page := pages[i*pageSize+pageHeaderSize:]
		sum := fnv.New64a()
		sum.Write(page[:metaSize])
		if le.Uint32(page[4:]) != boltVersion || le.Uint32(page[8:]) != pageSize || le.Uint64(page[metaSize:]) != sum.Sum64() {
			return meta{}, fmt.Errorf("its header page %d is not valid", i)
		}
		if m := (meta{le.Uint64(page[16:]), le.Uint64(page[40:]), le.Uint64(page[48:])}); m.commit >= latest.commit {
			latest = m
		}
	}
	return latest, nil
}

// tree walks the pages of a file, each at most once.
type tree struct {
	data []byte
	seen []bool
}

type visitor func(flags uint32, key, value []byte) error

// bucket reads the bucket that header describes. A small bucket has no page of
// its own: its one leaf follows the header.
func (t tree) bucket(header []byte) (bucket, error) {
	records := bucket{}
	keep := func(_ uint32, key, value []byte) error {
		records[string(key)] = value
		return nil
	}
	if root := le.Uint64(header); root != 0 {
		return records, t.walk(root, 0, keep)
	}
	return records, t.walkPage(header[bucketHeaderSize:], 0, keep)
}

func (t tree) walk(id uint64, depth int, visit visitor) error {
	if id >= uint64(len(t.seen)) || t.seen[id] || depth > maxTreeDepth || le.Uint64(t.data[id*pageSize:]) != id {
		return fmt.Errorf("its link to page %d is broken", id)
	}
	t.seen[id] = true
	return t.walkPage(t.data[id*pageSize:], depth, visit)
}

// walkPage visits the entries under the page at the start of page.
func (t tree) walkPage(page []byte, depth int, visit visitor) error {
	errPage := errors.New("one of its pages is malformed")
	if len(page) < pageHeaderSize {
		return errPage
	}
	kind, count := le.Uint16(page[8:]), int(le.Uint16(page[10:]))
	if kind != branchPage && kind != leafPage || len(page) < pageHeaderSize+count*elementSize {
		return errPage
	}
	for i := range count {
		element := page[pageHeaderSize+i*elementSize:]
		key := uint64(le.Uint32(element[4:]))
		value := key + uint64(le.Uint32(element[8:]))
		end := value + uint64(le.Uint32(element[12:]))
		var err error
		switch {
		case kind == branchPage:
			err = t.walk(le.Uint64(element[8:]), depth+1, visit)
		case end > uint64(len(element)) || value-key > pageSize:
			err = errPage
		default:
			err = visit(le.Uint32(element), element[key:value], element[value:end])
		}
		if err != nil {
			return err
		}
	}
	return nil
}
