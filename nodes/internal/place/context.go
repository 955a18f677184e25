package place

import (
	"math/rand/v2"
	"slices"

	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/agent"
)

// context is a Run as its action sees it. It implements agent.Context.
type context struct{ run *Run }

func (c context) Briefcase() *agent.Briefcase { return c.run.briefcase }
func (c context) Here() nodes.ID              { return c.run.place.cfg.Self }
func (c context) Rand() *rand.Rand            { return c.run.place.env.Rand() }

func (c context) Effect(what string) {
	c.run.entry.Work.Effects = append(c.run.entry.Work.Effects, what)
	c.run.dirty = true
}

func (c context) Read(file string) (string, bool) {
	for _, own := range slices.Backward(c.run.entry.Changes) {
		if own.File == file {
			return own.Content, !own.Remove
		}
	}
	content := c.run.place.env.Disk().Get(filePrefix + file)
	return string(content), content != nil
}

func (c context) Write(file, content string) { c.change(change{File: file, Content: content}) }
func (c context) Remove(file string)         { c.change(change{File: file, Remove: true}) }

func (c context) change(ch change) {
	c.run.entry.Changes = append(c.run.entry.Changes, ch)
	c.run.dirty = true
}
