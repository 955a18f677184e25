package cli

import (
	"runtime"
	"runtime/metrics"
	"testing"
	"time"
)

func TestTheCollectorIsDelayedOnlyOnce(t *testing.T) {
	t.Setenv("GOGC", "")
	percent := func() uint64 {
		sample := []metrics.Sample{{Name: "/gc/gogc:percent"}}
		metrics.Read(sample)
		return sample[0].Value.Uint64()
	}
	usual := percent()
	restore := delayCollector(400 << 20)
	if got := percent(); got != 10_000 {
		t.Errorf("the percentage is %d during the delay", got)
	}
	if restore(); percent() != usual {
		t.Errorf("the percentage is %d after the delay, want %d", percent(), usual)
	}
	defer delayCollector(400 << 20)()
	runtime.GC()
	for deadline := time.Now().Add(time.Minute); percent() != usual; time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("a collection does not end the delay")
		}
	}
}
