package models

import (
	"fmt"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/jepsen"
)

// record is a message in the log of a key.
type record struct {
	key     history.Value
	offset  int64
	message history.Value
	placed  bool // the offset is known
}

// batch is what a poll returned for one key: pairs of an offset and a message.
type batch struct {
	key   history.Value
	pairs []history.Value
}

// steps returns what follows the name in each step of a send or a poll, as in [[:send key message]].
func steps(f string, v history.Value) (rests [][]history.Value, ok bool) {
	for _, step := range v.Items() {
		parts := step.Items()
		if len(parts) == 0 || word(parts[0]) != f {
			return nil, false
		}
		rests = append(rests, parts[1:])
	}
	return rests, v.IsList() || v.IsNil()
}

// requested returns the messages that a send's invocation names.
func requested(v history.Value) (records []record, err error) {
	rests, ok := steps(send, v)
	for _, rest := range rests {
		if ok = ok && len(rest) == 2; ok {
			records = append(records, record{key: rest[0], message: rest[1]})
		}
	}
	if !ok {
		return nil, fmt.Errorf("a send takes [[:send key message]], not %s", Brief(v))
	}
	return records, nil
}

// sent returns the messages of a send, with the offsets that its completion gives.
// It reports whether the reply names the messages that the request did.
func sent(op *Op) (records []record, faithful bool, err error) {
	records, err = requested(op.Arg)
	if err != nil || op.failed() || op.Result.IsNil() {
		return records, true, err
	}
	if !op.ok() {
		answered := *op
		answered.Outcome = history.OK
		if placed, faithful, err := sent(&answered); faithful && err == nil {
			records = placed
		}
		return records, true, nil
	}
	replies, err := requested(op.Result)
	if err != nil || len(replies) != len(records) {
		return records, false, err
	}
	for n, reply := range replies {
		r, pair := &records[n], reply.message.Items()
		repeats := reply.message.Equal(r.message) // as it does if only the completion has a value
		if len(pair) == 2 && (repeats || pair[1].Equal(r.message)) {
			if r.offset, r.placed = pair[0].AsInt(); !r.placed && !pair[0].IsNil() {
				return nil, false, fmt.Errorf("a send returns [[:send key [offset message]]], and the offset %w", isInteger(pair[0]))
			}
			r.message, repeats = pair[1], true
		}
		if !repeats || word(reply.key) != word(r.key) {
			return records, false, nil
		}
	}
	return records, true, nil
}

// polled returns the batches of a poll.
func polled(op *Op) (batches []batch, err error) {
	rests, ok := steps(poll, op.Result)
	for _, rest := range rests {
		if len(rest) == 0 || rest[0].IsNil() {
			continue
		}
		keys, isMap := jepsen.Pairs(rest[0])
		ok = ok && isMap && len(rest) == 1
		for _, key := range keys {
			ok = ok && (key[1].IsList() || key[1].IsNil())
			for _, pair := range key[1].Items() {
				ok = ok && len(pair.Items()) == 2 && isInteger(pair.Items()[0]) == nil
			}
			batches = append(batches, batch{key[0], key[1].Items()})
		}
	}
	if !ok {
		return nil, fmt.Errorf("a poll returns [[:poll {key [[offset message] ...]}]], not %s", Brief(op.Result))
	}
	return batches, nil
}

func kafkaShape(op *Op) (err error) {
	switch {
	case op.F == send:
		_, _, err = sent(op)
	case op.F == poll && op.ok():
		_, err = polled(op)
	case op.F == assign && !op.Arg.IsList() && !op.Arg.IsNil():
		err = fmt.Errorf("an assign takes a list of keys, not %s", Brief(op.Arg))
	}
	return err
}

// kafka judges logs as Maelstrom does. The order of a key is that of all the offsets that sends and polls show.
func (j *judge) kafka() Outcome {
	k := &logs{judge: j, byKey: map[string]*partition{}, first: make([]int32, len(j.ops)+1)}
	for i := range j.ops {
		if j.expired() {
			return Outcome{Unknown: outOfTime}
		}
		k.gather(int32(i))
		k.first[i+1] = int32(len(k.sightings))
	}
	for _, p := range k.partitions {
		k.judgeOffsets(p)
		k.matchOffsets(p)
		k.judgeMessages(p)
	}
	if k.followClients(); j.expired() {
		return Outcome{Unknown: outOfTime}
	}
	o := Outcome{Figures: map[string]int64{"keys": int64(len(k.partitions)), "acknowledged": int64(k.acknowledged)}}
	for _, a := range []struct {
		*incident
		kind, noun, what string
	}{
		{&k.unfaithful, "wrong-reply", "send", "answered for another message"},
		{&k.inconsistent, "inconsistent-offsets", "offset", "given to more than one message"},
		{&k.duplicated, "duplicate", "message", "stored at more than one offset"},
		{&k.aborted, "G1a", "failed send", "polled"},
		{&k.unexpected, "unexpected", "message", "unexpected"},
		{&k.lost, "lost-write", "message", "lost"},
		{&k.unseen, "unseen", "message", "never polled"},
		{&k.skipWithin, "int-poll-skip", "gap", "left inside a poll"},
		{&k.backWithin, "int-nonmonotonic-poll", "message", "out of order inside a poll"},
		{&k.skip, "poll-skip", "gap", "left between a client's polls"},
		{&k.back, "nonmonotonic-poll", "poll", "not past the client's last"},
		{&k.sendBack, "nonmonotonic-send", "send", "not past the client's last"},
	} {
		if a.reportAs(&o, a.kind, a.noun, a.what); a.count > 0 {
			o.Figures[a.kind] = int64(a.count)
		}
	}
	k.overlooked.warn(&o, "poll", "out of step after an empty answer, which Maelstrom overlooks", "")
	k.rewound.warn(&o, "poll", "back at the start of a key that stayed assigned, which is right only after a seek", "")
	k.overtaken.warn(&o, "message", "stored behind one that was sent later", "")
	if len(o.Findings) == 0 {
		o.note("committed offsets are not judged, since a history does not record them")
	}
	return o
}
