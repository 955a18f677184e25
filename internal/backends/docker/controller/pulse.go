package controller

import (
	"cmp"
	"fmt"
	"sync/atomic"
	"time"
)

const (
	pulseEvery = 500 * time.Millisecond
	// minStall is the shortest silence that ends a run, however tight its bound.
	minStall = 5 * time.Second
)

// takePulses watches every sidecar, and returns when each was last heard, n1 first.
func (b *Base) takePulses() []atomic.Int64 {
	pulses := make([]atomic.Int64, len(b.Network.Pods))
	for i, pod := range b.Network.Pods {
		pulses[i].Store(int64(b.Now()))
		b.Go(func() {
			for {
				select {
				case <-pod.Sidecar.Lost():
					b.Fail(pod.Lost())
					return
				case <-b.ctx.Done():
					return
				case <-time.After(pulseEvery):
				}
				if pod.Sidecar.Ping() == nil {
					pulses[i].Store(int64(b.Now()))
				}
			}
		})
	}
	return pulses
}

// stalled returns an error if the controller has been out of touch for long
// enough to break a promise of progress. No fault touches a sidecar, so the
// engine, the machine or this process has stood still, and a time-out now
// would blame the nodes for it.
func (b *Base) stalled(pulses []atomic.Int64, now time.Duration) error {
	contract := &b.Job.Plan.Contract
	limit := max(min(contract.Bound/2, cmp.Or(contract.MajorityServes, contract.Bound)), minStall)
	for i := range pulses {
		if silence := now - time.Duration(pulses[i].Load()); silence > limit {
			return fmt.Errorf("the Docker engine, the machine or this process stalled: nothing came from the sidecar of %v for %v, "+
				"which would distort the verdict: run it again with less load", b.Network.Pods[i].Node, silence.Round(time.Second))
		}
	}
	return nil
}
