package service

import (
	"bytes"
	"strings"
	"testing"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes/internal/pack"
)

func TestASealCountsOnlyForItsOwnUpdate(t *testing.T) {
	for _, key := range []string{"7", strings.Repeat("long", 20)} {
		u := &Update{Index: 9, Client: -3, Seq: 2, Effect: Effect{Key: key, Change: Set, Value: history.Int(1)}}
		u.Seal(new(Seal), 8)
		changed := *u
		changed.Effect.Value = history.Int(2)
		for _, u := range []*Update{u, &changed} {
			plain := *u
			plain.Effect.seal = nil
			if u.Effect.Hash() != plain.Effect.Hash() {
				t.Errorf("%+v has the wrong hash", plain)
			}
			for _, lead := range []int64{7, 8} {
				if got, want := u.Record(lead, new([]byte)), plain.Pack(pack.Int(nil, lead)); !bytes.Equal(got, want) {
					t.Errorf("%+v after %d: got %x, want %x", plain, lead, got, want)
				}
			}
		}
	}
}
