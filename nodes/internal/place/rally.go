package place

import (
	"strings"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// WatchRally is for a protocol whose rally points store each agent's last
// Packed.State, under prefix and the agent's name. It returns the Env to do that
// through, which records AgentStore for what each sync has made durable. So a
// missing sync shows even on a rally point that never crashes.
func (p *Place) WatchRally(prefix string) nodes.Env {
	p.rally = prefix
	return &rallyEnv{Env: p.env, prefix: prefix}
}

func (p *Place) rallied() []history.Stored {
	if p.rally == "" {
		return nil
	}
	return p.stored(p.rally)
}

type rallyEnv struct {
	nodes.Env
	prefix   string
	unsynced []string // the agents whose briefcases were put since the last sync
}

func (e *rallyEnv) Disk() nodes.Disk { return rallyDisk{e.Env.Disk(), e} }

type rallyDisk struct {
	nodes.Disk
	env *rallyEnv
}

func (d rallyDisk) Put(key string, value []byte) {
	d.Disk.Put(key, value)
	if name, ok := strings.CutPrefix(key, d.env.prefix); ok {
		d.env.unsynced = append(d.env.unsynced, name)
	}
}

func (d rallyDisk) Sync() {
	d.Disk.Sync()
	for _, name := range d.env.unsynced {
		if state := d.Get(d.env.prefix + name); state != nil {
			d.env.Record(history.Event{Kind: history.AgentStore, Agent: name, Prior: int64(fingerprint(state))})
		}
	}
	d.env.unsynced = d.env.unsynced[:0]
}
