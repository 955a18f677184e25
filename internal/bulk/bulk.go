// Package bulk makes the long slices that hold a large history.
//
// Its key decision is to ask the kernel for huge pages. The first touch of each
// small page is a fault, and in a virtual machine those can take half of a check's time.
package bulk

import "unsafe"

// worthAsking is the size of the shortest slice that surely covers a huge page.
const worthAsking = 4 << 20

// Room returns an empty slice that can hold n elements: s, if that can.
// It is for a slice that will be filled from its start.
func Room[T any](s []T, n int) []T {
	if cap(s) >= n {
		return s[:0]
	}
	s = make([]T, 0, max(n, cap(s)+cap(s)/4))
	var element T
	if size := uintptr(cap(s)) * unsafe.Sizeof(element); size >= worthAsking {
		askForHugePages(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), size))
	}
	return s
}
