package service_test

import (
	"bytes"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes/internal/pack"
	"github.com/shakedown-testbed/shakedown/nodes/internal/service"
)

func TestPackingAtAnyTimeChangesNothing(t *testing.T) {
	for workload, update := range map[string]string{service.Register: history.Write, service.Ledger: history.Append} {
		rng := rand.New(rand.NewPCG(1, 2))
		plain, packed := service.NewState(workload), service.NewState(workload)
		for i := range 5000 {
			call := history.Call{F: []string{history.Read, update}[rng.IntN(2)], Key: strconv.Itoa(rng.IntN(1 + i/20)), Arg: history.Int(int64(i))}
			want, got := plain.Execute(call, nil), packed.Execute(call, nil)
			if got.Hash() != want.Hash() || plain.Hash(call.Key) != packed.Hash(call.Key) {
				t.Fatalf("%s, call %d: got %+v, want %+v", workload, i, got, want)
			}
			plain.Apply(&want)
			packed.Apply(&got)
			switch rng.IntN(30) {
			case 0:
				clear(packed.Pack(nil)) // the caller may use its buffer again
			case 1:
				packed.Unpack(pack.NewReader(packed.Pack([]byte{0})[1:]))
			}
		}
		if !bytes.Equal(plain.Pack(nil), packed.Pack(nil)) {
			t.Errorf("%s: the states differ", workload)
		}
	}
}
