package slab_test

import (
	"testing"

	"github.com/shakedown-testbed/shakedown/nodes/internal/slab"
)

func TestValuesBeginAsZeroAndAreNeverShared(t *testing.T) {
	var s slab.Of[int]
	var made []*int
	for i := range 100 {
		if fresh := s.Next(); *fresh != 0 {
			t.Fatalf("a fresh value is %d", *fresh)
		}
		made = append(made, s.New(i+1))
	}
	for i, v := range made {
		if *v != i+1 {
			t.Errorf("value %d has become %d", i+1, *v)
		}
	}
}
