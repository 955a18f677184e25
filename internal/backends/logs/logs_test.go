package logs

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func collect() (*Log, *[]string) {
	var lines []string
	return New(func(line string) { lines = append(lines, line) }), &lines
}

func TestLinesAcrossWrites(t *testing.T) {
	log, lines := collect()
	for _, piece := range []string{"o", "ne\n\ntw", "o\nx", strings.Repeat("é", maxLine), "\nno end"} {
		fmt.Fprint(&log.Stderr, piece)
	}
	log.Flush()
	if want := []string{"one", "", "two", "x" + strings.Repeat("é", maxLine/2-1) + "...", "no end"}; !slices.Equal(*lines, want) {
		t.Errorf("the lines are %q", *lines)
	}
}

func TestFloodIsCountedAndPasses(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		log, lines := collect()
		fmt.Fprint(&log.Stderr, strings.Repeat("noise\n", burst+500))
		time.Sleep(2 * time.Second)
		log.Line("calm")
		if got, want := (*lines)[burst:], []string{"(500 lines dropped: the node logs too fast)", "calm"}; !slices.Equal(got, want) {
			t.Errorf("after the burst come %q", got)
		}
	})
}

func TestObituary(t *testing.T) {
	log, _ := collect()
	fmt.Fprint(&log.Stderr, strings.Repeat("noise\n", 2*burst), "last words\n")
	if got := log.Obituary(3); !strings.HasPrefix(got, "exited with status 3\n") || !strings.HasSuffix(got, "noise\nlast words") {
		t.Errorf("with no panic, the obituary is %q", got)
	}
	fmt.Fprint(&log.Stderr, "panic: why\n", strings.Repeat("frame\n", 1000))
	if got, want := log.Obituary(2), "panic: why"+strings.Repeat("\nframe", deathLines-1); got != want {
		t.Errorf("after a panic, the obituary is %q", got)
	}
}

func TestPanicInTheMiddleOfALineOfOutput(t *testing.T) {
	log, lines := collect()
	fmt.Fprint(&log.Stdout, "half a")
	fmt.Fprint(&log.Stderr, "panic: why\n")
	fmt.Fprint(&log.Stdout, " line\n")
	fmt.Fprint(&log.Stderr, "frame\n")
	if want := []string{"panic: why", "half a line", "frame"}; !slices.Equal(*lines, want) {
		t.Errorf("the lines are %q", *lines)
	}
	if got := log.Obituary(2); got != "panic: why\nframe" {
		t.Errorf("the obituary is %q", got)
	}
}
