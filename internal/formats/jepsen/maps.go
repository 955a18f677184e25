package jepsen

import (
	"slices"
	"strings"

	"github.com/shakedown-testbed/shakedown/history"
)

// Pairs opens a map or a record that was read from a file. Its pairs come in an order that depends only on what they are.
func Pairs(v history.Value) (pairs [][2]history.Value, ok bool) {
	spelling, _ := v.AsLiteral()
	if strings.HasPrefix(spelling, "#") && !strings.HasPrefix(spelling, "#<") {
		_, spelling, _ = strings.Cut(spelling, " ")
	}
	if !strings.HasPrefix(spelling, "{") {
		return nil, false
	}
	p := parser{src: []byte(spelling), final: true, respelled: true}
	n, err := p.elements('}', true)
	if err != nil || n%2 != 0 {
		return nil, false
	}
	pairs = make([][2]history.Value, 0, n/2)
	for pair := range slices.Chunk(p.items, 2) {
		pairs = append(pairs, [2]history.Value(pair))
	}
	return pairs, true
}
