// Package slab makes small values with one allocation for many, as a protocol
// needs several for each update.
//
// Its key decision is to use none twice: a message's receiver may still hold it.
package slab

// size is small, since one value that lives on keeps all its neighbours in memory.
const size = 32

// Of hands out values of one type. The zero value is ready.
type Of[T any] struct {
	values []T
	used   int
}

// New returns a copy of v.
func (s *Of[T]) New(v T) *T {
	made := s.Next()
	*made = v
	return made
}

// Next returns a zero T.
func (s *Of[T]) Next() *T {
	if s.used == len(s.values) {
		s.values, s.used = make([]T, size), 0
	}
	s.used++
	return &s.values[s.used-1]
}
