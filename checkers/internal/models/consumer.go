package models

import "fmt"

// position is the last message that a client polled from a key.
type position struct {
	*sighting
	// What has happened since: a poll has answered for the key with nothing, or an assign has kept the key.
	empty, reassigned bool
}

// client is where one process stands in each key.
type client struct {
	polled map[*partition]position
	sent   map[*partition]*sighting
}

// followClients requires each client to move forward through a key, and its polls to leave nothing out.
func (k *logs) followClients() {
	clients := map[int32]*client{}
	for n := range k.ops {
		i, op := int32(n), &k.ops[n]
		if k.expired() {
			return
		}
		if op.failed() {
			continue
		}
		process := k.History.Process(k.ids[i])
		c := clients[process]
		if c == nil {
			c = &client{map[*partition]position{}, map[*partition]*sighting{}}
			clients[process] = c
		}
		if op.F == assign {
			k.reassign(c, op)
		}
		for at := k.first[i]; at < k.first[i+1] && op.ok(); at++ {
			if s := &k.sightings[at]; op.F == poll {
				k.advance(c, s)
			} else {
				k.produce(c, s)
			}
		}
	}
	k.compareSenders()
}

// reassign forgets the keys that an assign drops. A client keeps its place in the others.
func (k *logs) reassign(c *client, op *Op) {
	kept := client{map[*partition]position{}, map[*partition]*sighting{}}
	for _, key := range op.Arg.Items() {
		p := k.byKey[word(key)]
		if at, ok := c.polled[p]; ok {
			kept.polled[p] = position{at.sighting, at.empty, true}
		}
		if s, ok := c.sent[p]; ok {
			kept.sent[p] = s
		}
	}
	*c = kept
}

func (k *logs) advance(c *client, s *sighting) {
	last, ok := c.polled[s.partition]
	if s.message == 0 {
		if last.empty = true; ok {
			c.polled[s.partition] = last
		}
		return
	}
	if c.polled[s.partition] = (position{sighting: s}); !ok || s.rank == last.rank+1 {
		return
	}
	var in *incident
	switch skips := s.rank > last.rank; {
	case last.op == s.op && skips:
		in = &k.skipWithin
	case last.op == s.op:
		in = &k.backWithin
	case last.reassigned && s.rank == 0:
		in = &k.rewound
	case last.empty:
		in = &k.overlooked
	case skips:
		in = &k.skip
	default:
		in = &k.back
	}
	in.recordAs(s.place, func() (string, []int32) { return k.misstep(last.sighting, s) })
}

// misstep words two successive sightings by one client's polls, the second of which is not the next in the log.
func (k *logs) misstep(from, to *sighting) (string, []int32) {
	text := fmt.Sprintf("%s polled key %s up to offset %d at %s, and then from offset %d at %s",
		k.who(to.op), Brief(to.key), from.offset, k.ended(from.op), to.offset, k.ended(to.op))
	if from.op == to.op {
		text = fmt.Sprintf("%s's poll of key %s at %s goes from offset %d to offset %d", k.who(to.op), Brief(to.key), k.ended(to.op), from.offset, to.offset)
	}
	if to.rank <= from.rank {
		return text, []int32{to.op, from.op}
	}
	skipped := &k.sightings[to.known[from.rank+1]]
	return fmt.Sprintf("%s, which skips %s: %s", text, Count(int(to.rank-from.rank-1), "message"), k.saw(skipped)), []int32{to.op, from.op, skipped.op}
}

func (k *logs) produce(c *client, s *sighting) {
	if last := c.sent[s.partition]; last != nil && s.offset <= last.offset {
		k.sendBack.recordAs(s.namer(s.message), func() (string, []int32) { return k.sentAfter(last, s) })
	}
	c.sent[s.partition] = s
}

func (k *logs) sentAfter(earlier, s *sighting) (string, []int32) {
	return fmt.Sprintf("on key %s, %s, and then %s", Brief(s.key), k.saw(earlier), k.saw(s)), []int32{s.op, earlier.op}
}

// compareSenders finds the sends whose offsets contradict real time. Maelstrom allows that between clients.
func (k *logs) compareSenders() {
	if k.sendBack.count > 0 {
		return
	}
	for _, p := range k.partitions {
		var latest *sighting // the last to begin of the sends at lower offsets
		for _, n := range p.sightings {
			s := &k.sightings[n]
			if k.ops[s.op].F != send || !k.ops[s.op].ok() {
				continue
			}
			if latest == nil || s.op > latest.op {
				latest = s
			} else if latest.offset < s.offset && k.ops[s.op].Return < k.ops[latest.op].Call {
				k.overtaken.recordAs(p.namer(s.message), func() (string, []int32) { return k.sentAfter(s, latest) })
			}
		}
	}
}
