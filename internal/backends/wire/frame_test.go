package wire

import (
	"bytes"
	"errors"
	"io"
	"reflect"
	"strings"
	"testing"
	"testing/iotest"
)

type sample struct {
	Text    string
	Numbers []int
}

func TestFramesFollowEachOtherAndLeaveTheRest(t *testing.T) {
	samples := []sample{{}, {Text: "not UTF-8: \xff"}, {Numbers: make([]int, 200_000)}}
	var stream bytes.Buffer
	for _, s := range samples {
		if err := WriteFrame(&stream, s); err != nil {
			t.Fatal(err)
		}
	}
	stream.WriteString("another protocol")
	for i, want := range samples {
		if got, err := ReadFrame[sample](iotest.HalfReader(&stream)); err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("frame %d came back changed, with the error %v", i, err)
		}
	}
	if stream.String() != "another protocol" {
		t.Errorf("after the frames comes %q", &stream)
	}
}

func TestStreamThatEndsIsNotMalformed(t *testing.T) {
	whole := AppendFrame(nil, sample{Text: "hello"})
	for n := range whole {
		if _, err := ReadFrame[sample](bytes.NewReader(whole[:n])); !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("the first %d bytes give %v", n, err)
		}
	}
}

func TestNonsenseIsMalformed(t *testing.T) {
	for _, stream := range []string{"Usage: some other program", string(AppendFrame(nil, "a text")), "\x00\x00\x00\x00", "\x00\x00\x00\x01\xa5"} {
		if _, err := ReadFrame[sample](strings.NewReader(stream)); !errors.Is(err, ErrMalformedFrame) {
			t.Errorf("%q gives %v", stream, err)
		}
	}
}
