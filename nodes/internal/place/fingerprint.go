package place

import (
	"hash/crc32"

	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/agent"
)

// sum is a hash under way. It is the same in every process.
type sum uint64

func (s sum) add(n uint64) sum { return (s ^ s>>32 ^ sum(n) + 1) * 0x9e3779b97f4a7c15 }

// fingerprint is positive, as zero stands for no content.
func (s sum) fingerprint() int32 { return max(int32(s>>33), 1) }

// addText takes eight bytes at a time.
func addText[T string | []byte](s sum, t T) sum {
	s = s.add(uint64(len(t)))
	for ; len(t) >= 8; t = t[8:] {
		s = s.add(uint64(t[0]) | uint64(t[1])<<8 | uint64(t[2])<<16 | uint64(t[3])<<24 |
			uint64(t[4])<<32 | uint64(t[5])<<40 | uint64(t[6])<<48 | uint64(t[7])<<56)
	}
	var rest uint64
	for i := range len(t) {
		rest = rest<<8 | uint64(t[i])
	}
	return s.add(rest)
}

func (s sum) addTexts(texts ...string) sum {
	for _, text := range texts {
		s = addText(s, text)
	}
	return s.add(uint64(len(texts)))
}

func (s sum) addHosts(hosts []nodes.ID) sum {
	for _, host := range hosts {
		s = s.add(uint64(host))
	}
	return s.add(uint64(len(hosts)))
}

func fingerprint[T string | []byte](content T) int32 { return addText(0, content).fingerprint() }

// briefcasePrint is the fingerprint of all that one action leaves to the next:
// b as the actions see it, and the names of the code that packed calls for.
func briefcasePrint(packed Packed, b *agent.Briefcase) int32 {
	var folders sum // added up, so that their order does not matter
	for name, value := range b.Folders {
		folders += addText(0, name).add(value.Hash()).add(0)
	}
	s := folders.addTexts(packed.Action, packed.Recovery).addTexts(b.Code...).addTexts(b.Recovery...)
	s = s.addHosts(b.Host).addHosts(b.RallyPoint).add(uint64(b.NumGuards))
	return s.add(uint64(crc32.ChecksumIEEE(b.Cargo))).fingerprint()
}
