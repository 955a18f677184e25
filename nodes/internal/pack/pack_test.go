package pack

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/shakedown-testbed/shakedown/history"
)

var values = []history.Value{
	{}, history.Int(0), history.Int(math.MinInt64), history.Text(""), history.List(),
	history.Text(strings.Repeat("long enough for a length of two bytes ", 9)),
	history.List(history.Int(1), history.List(history.Value{}, history.Text("x"))),
}

func record() []byte {
	b := Text(Int(nil, -7), "key")
	for _, v := range values {
		b = Value(b, v)
	}
	return b
}

func TestFieldsComeBackInOrder(t *testing.T) {
	r := NewReader(record())
	if n, s := r.Int(), r.Text(); n != -7 || s != "key" {
		t.Errorf("read %d and %q, want -7 and key", n, s)
	}
	for _, want := range values {
		if got := r.Value(); !got.Equal(want) {
			t.Errorf("read %v, want %v", got, want)
		}
	}
	if r.More() || r.Err() != nil {
		t.Errorf("at the end, More is %v and Err is %v", r.More(), r.Err())
	}
}

func TestEveryTruncationIsAnError(t *testing.T) {
	whole := record()
	for size := range len(whole) {
		r := NewReader(whole[:size])
		r.Int()
		r.Text()
		for range values {
			r.Value()
		}
		if !errors.Is(r.Err(), ErrMalformed) {
			t.Fatalf("the first %d of %d bytes read without error", size, len(whole))
		}
	}
}

func TestCountCannotExceedWhatIsLeft(t *testing.T) {
	for _, n := range []int64{-1, 1 << 40} {
		if r := NewReader(Int(nil, n)); r.Count() != 0 || r.Err() == nil {
			t.Errorf("a count of %d was accepted", n)
		}
	}
}

func TestLeadingAgreesWithAReader(t *testing.T) {
	for n := range 200 {
		whole := Int(Text(nil, strings.Repeat("k", n)), 7)
		for _, b := range [][]byte{whole, whole[:len(whole)-1], whole[:len(whole)-2], Int(nil, int64(-n))} {
			if got, want := string(Leading(b)), string(NewReader(b).Bytes()); got != want {
				t.Errorf("%x begins with %q, not %q", b, want, got)
			}
		}
	}
}
