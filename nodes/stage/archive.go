package stage

import (
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/internal/pack"
)

// A site may be asked about any stage that it has ever left, but a restart
// should not cost more as they add up. So a long log of such stages is filed by
// agent, and an agent's are read back only when a message names it.
const (
	archivePrefix = "stage/archive/"
	archivedKey   = "stage/archived" // present once there is an archive
	maxOverLog    = 8 << 10          // bytes
)

// archive files the log of stages that are over, if it is long. It does not
// sync: a kill loses all of its writes or none, and the log says the same.
func (s *site) archive() {
	disk := s.env.Disk()
	if log := disk.Get(overKey); len(log) > maxOverLog {
		for r := pack.NewReader(log); r.More(); {
			id := readStageID(r)
			disk.Append(archivePrefix+id.Agent, pack.Int(pack.Int(s.buffer(), id.Step), r.Int()))
		}
		disk.Delete(overKey)
		disk.Put(archivedKey, []byte{1})
	}
	if disk.Get(archivedKey) != nil {
		s.recalled = map[string]bool{}
	}
}

// recall adds to over what the archive holds of the agent that a message is about.
func (s *site) recall(message nodes.Message) {
	if s.recalled == nil {
		return
	}
	name := agentOf(message)
	if name == "" || s.recalled[name] {
		return
	}
	s.recalled[name] = true
	r := pack.NewReader(s.env.Disk().Get(archivePrefix + name))
	for r.More() {
		id := stageID{Agent: name, Step: r.Int()}
		s.over[id] = r.Int()
	}
	mustRead(r, archivePrefix)
}

// agentOf returns the agent that a message asks about, unless the message means something only to a live member.
func agentOf(message nodes.Message) string {
	switch msg := message.(type) {
	case nodes.Request:
		return msg.Call.Key
	case migration:
		return msg.Stage.ID.Agent
	case successfulMigration:
		return msg.Receipt.Stage.Agent
	case stageOver:
		return msg.Stage.Agent
	case inquiry:
		return msg.Stage.Agent
	case rollCall:
		return msg.Stage.Agent
	case takeOver:
		return msg.Stage.ID.Agent
	case consensusBegin:
		return msg.Stage.ID.Agent
	}
	return ""
}
