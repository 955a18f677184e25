package history

import (
	"encoding/json"
	"fmt"
	"iter"
	"math/bits"
	"strconv"
	"strings"
)

// ID names a node or a client. Nodes are 1 to N and print as n1 to nN.
// Clients are negative and print as c1, c2 and so on. Zero is nobody.
type ID int32

// MaxNodes is the size of the largest cluster.
const MaxNodes = 32

// Examiner is the testbed's own client. It proves that the cluster has formed
// and makes the final reads. Its number is above that of any other client.
const Examiner ID = -1 << 30

// ClientID returns the ID of client n, counted from 1.
func ClientID(n int) ID { return ID(-n) }

// IsNode reports whether id names a node.
func (id ID) IsNode() bool { return id > 0 }

// Number returns the number in id's name: 3 for both n3 and c3.
func (id ID) Number() int { return int(max(id, -id)) }

func (id ID) String() string {
	switch {
	case id == Examiner:
		return "examiner"
	case id > 0:
		return "n" + strconv.Itoa(id.Number())
	case id < 0:
		return "c" + strconv.Itoa(id.Number())
	}
	return ""
}

// MarshalText implements encoding.TextMarshaler.
func (id ID) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

// UnmarshalText reads a name such as n3 or c12, in either letter case.
func (id *ID) UnmarshalText(text []byte) error {
	name := strings.ToLower(string(text))
	switch name {
	case "":
		*id = 0
		return nil
	case "examiner":
		*id = Examiner
		return nil
	}
	n, err := strconv.ParseUint(name[1:], 10, 30)
	switch {
	case err == nil && n > 0 && name[0] == 'n':
		*id = ID(n)
	case err == nil && n > 0 && name[0] == 'c':
		*id = -ID(n)
	default:
		return fmt.Errorf("%q is not the name of a node (n1, n2, ...) or a client (c1, c2, ...)", text)
	}
	return nil
}

// NodeSet is a set of nodes. The zero value is empty, and the bitwise
// operators give union (|), intersection (&) and difference (&^).
type NodeSet uint64

// SetOf returns the set of the given nodes. It leaves out IDs that name no node.
func SetOf(ids ...ID) NodeSet {
	var s NodeSet
	for _, id := range ids {
		if id > 0 && id <= MaxNodes {
			s |= 1 << (id - 1)
		}
	}
	return s
}

// AllNodes returns the set of nodes 1 to n.
func AllNodes(n int) NodeSet { return 1<<n - 1 }

// Has reports whether id is in s.
func (s NodeSet) Has(id ID) bool { return id > 0 && s>>(id-1)&1 != 0 }

// Len returns the number of nodes in s.
func (s NodeSet) Len() int { return bits.OnesCount64(uint64(s)) }

// First returns the lowest node in s, or zero if s is empty.
func (s NodeSet) First() ID {
	if s == 0 {
		return 0
	}
	return ID(bits.TrailingZeros64(uint64(s)) + 1)
}

// All yields the nodes of s in ascending order.
func (s NodeSet) All() iter.Seq[ID] {
	return func(yield func(ID) bool) {
		// Sets are small and change seldom, so this is quicker than counting zeros.
		for id, rest := ID(1), s; rest != 0; id, rest = id+1, rest>>1 {
			if rest&1 != 0 && !yield(id) {
				return
			}
		}
	}
}

// String prints s as {n1 n3 n5}.
func (s NodeSet) String() string { return "{" + strings.Join(s.names(), " ") + "}" }

func (s NodeSet) names() []string {
	names := make([]string, 0, s.Len())
	for id := range s.All() {
		names = append(names, id.String())
	}
	return names
}

// MarshalJSON writes s as an array of names.
func (s NodeSet) MarshalJSON() ([]byte, error) { return json.Marshal(s.names()) }

// UnmarshalJSON reads an array of names.
func (s *NodeSet) UnmarshalJSON(data []byte) error {
	var ids []ID
	if err := json.Unmarshal(data, &ids); err != nil {
		return err
	}
	*s = SetOf(ids...)
	return nil
}
