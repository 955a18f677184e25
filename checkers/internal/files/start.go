package files

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/shakedown-testbed/shakedown/checkers/internal/models"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/jepsen"
)

// start is what --initial says: one value for all, or else one for each key or register that it names.
type start struct {
	value history.Value
	named *table
	// stray is a name in a map that the file lacks, or nothing.
	stray string
}

// table is an opened map.
type table struct {
	names  models.Numbering
	starts []start        // by name's number, less one
	loose  map[string]int // the same places, by looseName
}

// looseName is alike for 1 and "1", and for :x and "x": JSON has only strings as keys.
func looseName(v history.Value) string {
	if n, ok := v.AsInt(); ok {
		return strconv.FormatInt(n, 10)
	} else if v.IsList() || v.IsNil() {
		return v.String()
	}
	return spelling(v)
}

// open returns the table of a map, or nil for any other value. It opens so many levels.
func open(v history.Value, levels int) *table {
	if levels == 0 {
		return nil
	}
	pairs, ok := jepsen.Pairs(v)
	if !ok {
		return nil
	}
	t := &table{loose: map[string]int{}}
	for _, pair := range pairs {
		if n := int(t.names.Of(pair[0])); n > len(t.starts) {
			t.starts, t.loose[looseName(pair[0])] = append(t.starts, start{value: pair[1], named: open(pair[1], levels-1)}), n-1
		}
	}
	return t
}

// find returns the place of a name, or -1.
func (t *table) find(name history.Value) int {
	n, ok := t.loose[looseName(name)]
	if !ok || name.IsNil() {
		return -1
	}
	if exact := t.names.Find(name); exact > 0 {
		return int(exact) - 1
	}
	return n
}

// startOf returns the first value of a key, or of one of its registers.
func (h *History) startOf(key int, register history.Value) history.Value {
	s := &h.start
	if s.named == nil {
		return s.value
	}
	// In a keyed history of transactions, a map of maps is by key, and any other by register.
	if n := s.named.find(h.keyNames[key]); n >= 0 && (register.IsNil() || s.named.starts[n].named != nil) {
		if s = &s.named.starts[n]; register.IsNil() {
			return s.value
		}
	}
	if n := s.named.find(register); n >= 0 {
		return s.named.starts[n].value
	}
	return history.Value{}
}

// parseStart reads --initial. A map gives each key its own value, unless it
// names none of the file's keys, or a read returns that very map.
func (h *History) parseStart(source string) (start, error) {
	if source == "" {
		return start{}, nil
	}
	v, err := jepsen.ParseValue(source, h.Format)
	s := start{value: v}
	if t := open(v, 2); err == nil && t != nil {
		used, isValue := h.mentions(t, v)
		if n := slices.Index(used, false); n >= 0 && !isValue && (h.hasKeys() || h.Model.HasRegisters()) {
			s.stray = models.Brief(t.names.Values[n])
		}
		if !isValue && (slices.Contains(used, true) || len(used) == 0 && (h.hasKeys() || h.Model.HasRegisters())) {
			s.named = t
			for n, each := range t.starts {
				if err := h.Model.StartsAt(each.value); err != nil {
					return s, fmt.Errorf("on key %s, %w", models.Brief(t.names.Values[n]), err)
				}
			}
			return s, nil
		}
	}
	if h.Model.Name == models.KV && source[0] != '"' { // a shell has taken the quotes
		s.value, err = history.Text(source), nil
	}
	if err == nil {
		err = h.Model.StartsAt(s.value)
	}
	if err != nil && s.stray != "" {
		err = fmt.Errorf("the file has no key %s, and %w", s.stray, err)
	}
	return s, err
}

// mentions reports which of a map's names are keys or registers of the file, and whether some read returns the map itself.
func (h *History) mentions(t *table, whole history.Value) (used []bool, isValue bool) {
	used = make([]bool, len(t.starts))
	mention := func(name history.Value) {
		if n := t.find(name); n >= 0 {
			used[n] = true
		}
	}
	for _, name := range h.keyNames {
		mention(name)
	}
	var registers models.Numbering
	for i := range h.Ops {
		op := h.Op(int32(i))
		for register := range op.Registers {
			registers.Of(register)
		}
		for access := range h.Model.Accesses(&op) {
			isValue = isValue || !access.Writes && access.Value.Equal(whole)
		}
	}
	for _, name := range registers.Values {
		mention(name)
	}
	return used, isValue
}
