package stage

import (
	"time"

	"github.com/shakedown-testbed/shakedown/nodes"
)

// waiting is the one thing that a member waits for. Whatever it turns to next
// replaces it, so no timer of an earlier phase can fire.
type waiting struct {
	timer nodes.Timer
	until func() bool
	then  func()
}

// after calls f once d has passed, in place of whatever the member was waiting for.
func (m *member) after(d time.Duration, f func()) {
	m.stopWaiting()
	m.timer = m.env.After(d, func() {
		m.until = nil
		f()
	})
}

// await calls then as soon as until holds, or else once limit has passed.
func (m *member) await(limit time.Duration, until func() bool, then func()) {
	if until() {
		m.stopWaiting()
		then()
		return
	}
	m.after(limit, then)
	m.until, m.then = until, then
}

// recheck follows any change that an await may be waiting for.
func (m *member) recheck() {
	if m.until != nil && m.until() {
		m.stopWaiting()
		m.then()
	}
}

func (m *member) stopWaiting() {
	if m.timer != nil {
		m.timer.Stop()
	}
	m.timer, m.until = nil, nil
}
