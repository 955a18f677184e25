package place

import (
	"fmt"
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/agent"
	"github.com/shakedown-testbed/shakedown/nodes/internal/pack"
)

// Each decoder mirrors the encoder above it. They see only this package's own
// bytes, so an error is a bug.

func encodeState(b *agent.Briefcase) []byte {
	data := pack.Int(pack.Int(make([]byte, 0, 512), int64(len(b.Cargo))), int64(len(b.Host)))
	for _, host := range b.Host {
		data = pack.Int(data, int64(host))
	}
	data = appendTexts(appendTexts(data, b.Code), b.Recovery)
	// Sorted names keep map order out of the bytes.
	names := make([]string, 0, 8)
	for name := range b.Folders {
		names = append(names, name)
	}
	slices.Sort(names)
	for _, name := range names {
		data = pack.Value(pack.Text(data, name), b.Folders[name])
	}
	return append(make([]byte, 0, len(data)), data...) // so that data can stay on the stack
}

func decodeState(data []byte, b *agent.Briefcase) {
	r := pack.NewReader(data).Sharing()
	if size := r.Int(); size != int64(len(b.Cargo)) {
		panic(fmt.Sprintf("agent %s left with %d bytes of cargo, and reached step %d with %d", b.ID, size, b.Version, len(b.Cargo)))
	}
	if n := r.Count(); n > 0 {
		b.Host = make([]nodes.ID, n)
		for i := range b.Host {
			b.Host[i] = nodes.ID(r.Int())
		}
	}
	b.Code, b.Recovery = readTexts(r), readTexts(r)
	for r.More() {
		name := r.Text()
		b.Folders[name] = r.Value()
	}
	mustHaveRead(r)
}

func encodeEntry(e *entry) []byte {
	w := &e.Work
	data := pack.Text(make([]byte, 0, 64), w.Agent)
	data = pack.Int(pack.Int(pack.Int(data, w.Step), w.Run), w.Source)
	data = appendTexts(pack.Text(appendFlag(data, w.Recovery), string(w.State)), w.Effects)
	for _, c := range e.Changes {
		data = appendFlag(pack.Text(pack.Text(data, c.File), c.Content), c.Remove)
	}
	return data
}

func decodeEntry(data []byte) entry {
	r := pack.NewReader(data).Sharing()
	e := entry{Work: history.Work{
		Agent: r.Text(), Step: r.Int(), Run: r.Int(), Source: r.Int(),
		Recovery: r.Int() != 0, State: history.WorkState(r.Text()), Effects: readTexts(r),
	}}
	for r.More() {
		e.Changes = append(e.Changes, change{File: r.Text(), Content: r.Text(), Remove: r.Int() != 0})
	}
	mustHaveRead(r)
	return e
}

func appendFlag(data []byte, flag bool) []byte {
	if flag {
		return pack.Int(data, 1)
	}
	return pack.Int(data, 0)
}

func appendTexts(data []byte, texts []string) []byte {
	data = pack.Int(data, int64(len(texts)))
	for _, text := range texts {
		data = pack.Text(data, text)
	}
	return data
}

func readTexts(r *pack.Reader) []string {
	n := r.Count()
	if n == 0 {
		return nil
	}
	texts := make([]string, n)
	for i := range texts {
		texts[i] = r.Text()
	}
	return texts
}

func mustHaveRead(r *pack.Reader) {
	if err := r.Err(); err != nil {
		panic(err)
	}
}
