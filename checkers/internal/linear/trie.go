package linear

import (
	"maps"
	"slices"
	"sort"
)

// trie gives a state to each string that the writes and appends can build and
// that begins a string which somebody read. All other strings are Junk.
type trie struct {
	pieces map[string]int32 // the texts that are appended
	bases  map[string]int32 // the texts that are written, and their states
	// The lengths of those, ascending.
	pieceLens, baseLens []int

	nodes []trieNode // by state
	texts []string   // likewise
	edges []Edge     // each after those that lead to its From
	// The states along the string that was added last: at[n] is that of its first n bytes.
	at   []int32
	last string
}

type trieNode struct {
	ways int32 // how many edges and writes lead here
	edge int32 // the last such edge, or -1
}

func lengths(texts map[string]int32) []int {
	lens := map[int]bool{}
	for text := range texts {
		lens[len(text)] = true
	}
	return slices.Sorted(maps.Keys(lens))
}

func newTrie(pieces, bases map[string]int32) *trie {
	return &trie{pieces: pieces, bases: bases, pieceLens: lengths(pieces), baseLens: lengths(bases), nodes: make([]trieNode, 1), texts: make([]string, 1)}
}

// add returns the state of a string that was read, or Junk if it cannot be
// built. Strings come in sorted order, so only what follows the part shared
// with the one before is new.
func (t *trie) add(s string, m *meter) int32 {
	shared := -1
	if t.at != nil {
		shared = sharedPrefix(s, t.last)
	}
	t.at, t.last = append(t.at[:shared+1], make([]int32, len(s)-shared)...), s
	for _, n := range t.baseLens[sort.SearchInts(t.baseLens, shared+1):] {
		if n > len(s) {
			break
		}
		if _, ok := t.bases[s[:n]]; ok {
			t.bases[s[:n]] = t.enter(n, -1)
		}
	}
	if len(t.pieceLens) == 0 {
		return t.at[len(s)]
	}
	for i := max(0, shared+1-t.pieceLens[len(t.pieceLens)-1]); i < len(s); i++ {
		if t.at[i] == Junk {
			continue
		}
		for _, n := range t.pieceLens {
			if m.steps += int64(n / 64); i+n > len(s) {
				break
			}
			if piece, ok := t.pieces[s[i:i+n]]; ok && i+n > shared {
				t.edges = append(t.edges, Edge{t.at[i], t.enter(i+n, int32(len(t.edges))), piece})
			}
		}
		// An edge costs far more in the search's indexes than here.
		if m.steps += int64(len(t.pieceLens)); m.due() && !m.poll(int64(128*len(t.edges)-smallSearch)) {
			break
		}
	}
	return t.at[len(s)]
}

// enter records one more way to the first n bytes of the current string, and returns their state.
func (t *trie) enter(n int, edge int32) int32 {
	if t.at[n] == Junk {
		t.at[n] = int32(len(t.nodes))
		t.nodes, t.texts = append(t.nodes, trieNode{}), append(t.texts, t.last[:n])
	}
	node := &t.nodes[t.at[n]]
	node.ways, node.edge = node.ways+1, edge
	return t.at[n]
}

func sharedPrefix(a, b string) int {
	const block = 64
	n, limit := 0, min(len(a), len(b))
	if a[:limit] == b[:limit] {
		return limit
	}
	for n+block <= limit && a[n:n+block] == b[n:n+block] {
		n += block
	}
	for a[n] == b[n] {
		n++
	}
	return n
}
