package recording

import (
	"fmt"
	"slices"

	"github.com/shakedown-testbed/shakedown/internal/backends/disk"
	"github.com/shakedown-testbed/shakedown/internal/backends/wire"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// origin is what an incarnation starts from, beside the plan.
type origin struct {
	Seed int64
	// Types names the system's messages, in the order that gave them their numbers.
	Types []string
	Disk  []disk.Write
}

func contents(d nodes.Disk) (writes []disk.Write) {
	for _, key := range d.Keys("") {
		writes = append(writes, disk.Write{Kind: disk.Put, Key: key, Data: d.Get(key)})
	}
	return writes
}

func typeNames(messages []nodes.Message) (names []string) {
	for _, m := range messages {
		names = append(names, fmt.Sprintf("%T", m))
	}
	return names
}

// forgotten stands for a type of message that the system no longer has.
type forgotten struct{}

// codec numbers a system's messages as the tape does, though its list may have changed since.
func (o origin) codec(system nodes.System) *wire.Codec {
	left, names := slices.Clone(system.Messages), typeNames(system.Messages)
	var messages []nodes.Message
	for _, name := range o.Types {
		i := slices.Index(names, name)
		if i < 0 {
			messages = append(messages, forgotten{})
			continue
		}
		messages = append(messages, left[i])
		left, names = slices.Delete(left, i, i+1), slices.Delete(names, i, i+1)
	}
	return wire.New(append(messages, left...))
}

// decode returns nil for data that is no message. A type's own decoder may never have met such data.
func decode(codec *wire.Codec, data []byte) (m nodes.Message) {
	defer func() { _ = recover() }()
	m, _ = codec.Decode(data)
	return m
}
