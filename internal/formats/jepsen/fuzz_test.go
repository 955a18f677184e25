package jepsen

import (
	"bytes"
	"errors"
	"testing"

	"github.com/shakedown-testbed/shakedown/history"
)

func FuzzRead(f *testing.F) {
	for _, text := range samples {
		f.Add([]byte(text))
	}
	f.Add([]byte(zipped(samples["JSON"])))
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := Read(t.Context(), bytes.NewReader(data), 1<<26)
		if err != nil {
			if !errors.As(err, new(*Error)) && !errors.Is(err, ErrMemory) {
				t.Fatalf("the error %q does not blame the input", err)
			}
			return
		}
		var last Place
		for _, op := range file.Ops {
			if op.Began.Entry <= last.Entry || op.Began.Line < last.Line || (op.Outcome == "") != (op.Ended == Place{}) ||
				op.Outcome != "" && op.Ended.Entry <= op.Began.Entry {
				t.Fatalf("%+v is out of order", op)
			}
			last = op.Began
		}
	})
}

// FuzzValue requires skipping a value to take the very text that keeping it does, in both grammars.
func FuzzValue(f *testing.F) {
	for _, text := range []string{`[1 "a\n" #{:b nil} {1 2.50} #t x \c #_1 ^:m ()]`, `{"a":[1e3,null,"\ud83d\ude00"],"b":{}}`} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, grammar := range []func(*parser, bool) (history.Value, error){(*parser).edn, (*parser).json} {
			keeping, skipping := parser{src: []byte(text), final: true}, parser{src: []byte(text), final: true}
			_, kept := grammar(&keeping, true)
			if _, skipped := grammar(&skipping, false); kept == nil && (skipped != nil || keeping.pos != skipping.pos) {
				t.Fatalf("keeping ends at %d, and skipping at %d with %v", keeping.pos, skipping.pos, skipped)
			}
		}
		_, _ = ParseValue(text, JSON) // it must not panic
	})
}
