package disk

import (
	"math/bits"
	"slices"
	"sync"
)

const (
	// minLog is the room that a value gets at its first Append.
	minLog = 256
	// maxSpare bounds the buffers of one size that wait to be used again.
	maxSpare = 16
	// usualClasses covers buffers of up to 4 KB.
	usualClasses = 13
	// keptClasses covers those that outlive their disk: up to 128 KB.
	keptClasses = 18
)

// buffers holds the memory of values that have been replaced, by the logarithm
// of its size. Protocols write the same few keys again and again.
type buffers [][][]byte

// leftBuffers holds the buffers of discarded disks, for new ones to use.
var leftBuffers sync.Pool

// Discard empties the disk, and leaves its memory to later ones. What Get has returned stays as it is.
func (d *Disk) Discard() {
	left := d.buffers
	for _, c := range d.cells {
		if c.value != nil && !c.lent {
			left.give(c.value)
		}
	}
	*d = Disk{cells: map[string]*cell{}}
	left = slices.Delete(left, min(len(left), keptClasses), len(left))
	leftBuffers.Put(&left)
}

// take returns an empty buffer, never nil, with room for n bytes.
func (b *buffers) take(n int) []byte {
	class := bits.Len(uint(max(n, 1) - 1))
	if class >= len(*b) || len((*b)[class]) == 0 {
		return make([]byte, 0, 1<<class)
	}
	spare := (*b)[class]
	(*b)[class] = spare[:len(spare)-1]
	return spare[len(spare)-1]
}

// give takes back a buffer that came from take.
func (b *buffers) give(buffer []byte) {
	class := bits.Len(uint(cap(buffer) - 1))
	if class >= len(*b) {
		*b = append(*b, make(buffers, max(class+1, usualClasses)-len(*b))...)
	}
	if len((*b)[class]) < maxSpare {
		(*b)[class] = append((*b)[class], buffer[:0])
	}
}
