package disk

import (
	"slices"
	"strings"
)

// maxListings bounds the work that listings add to the making or deleting of a key.
const maxListings = 8

// listing holds the keys under a prefix that Keys was asked for. A node asks for
// the same few at each restart, and should not pay for all else that it has stored.
type listing struct {
	prefix  string
	keys    []string // in order, as of the last call
	touched []*cell  // those that may have come or gone since
}

// Keys implements nodes.Disk.
func (d *Disk) Keys(prefix string) []string {
	l := d.listing(prefix)
	var touched, come, gone []string
	for _, c := range l.touched {
		if c.value != nil || c.born < d.listed { // or else it came and went unseen
			touched = append(touched, c.key)
		}
	}
	d.listed++
	slices.Sort(touched)
	for _, key := range slices.Compact(touched) {
		_, listed := slices.BinarySearch(l.keys, key)
		switch c := d.cells[key]; {
		case c != nil && c.value != nil && !listed:
			come = append(come, key)
		case (c == nil || c.value == nil) && listed:
			gone = append(gone, key)
		}
	}
	if len(gone) > 0 {
		l.keys = slices.DeleteFunc(l.keys, func(key string) bool {
			_, found := slices.BinarySearch(gone, key)
			return found
		})
	}
	inOrder := len(come) == 0 || len(l.keys) == 0 || l.keys[len(l.keys)-1] < come[0]
	if l.keys, l.touched = append(l.keys, come...), l.touched[:0]; !inOrder {
		slices.Sort(l.keys)
	}
	return append([]string(nil), l.keys...)
}

func (d *Disk) listing(prefix string) *listing {
	if i := slices.IndexFunc(d.listings, func(l listing) bool { return l.prefix == prefix }); i >= 0 {
		return &d.listings[i]
	}
	l := listing{prefix: prefix}
	for key, c := range d.cells {
		if strings.HasPrefix(key, prefix) {
			l.touched = append(l.touched, c)
		}
	}
	// The first prefixes keep their places, and any others take turns in the last.
	d.listings = append(d.listings[:min(len(d.listings), maxListings-1)], l)
	return &d.listings[len(d.listings)-1]
}

// touch tells the listings that a key may have come or gone.
func (d *Disk) touch(c *cell) {
	for i := range d.listings {
		if l := &d.listings[i]; strings.HasPrefix(c.key, l.prefix) {
			l.touched = append(l.touched, c)
		}
	}
}
