package place

import "strconv"

// cargoShifts is how many different cargoes a place can give out.
const cargoShifts = 1 << 10

// newCargo returns the cargo of the next agent to be launched here. It is noise,
// and each agent's starts a byte further into it. So a fingerprint shows cargo
// that was blanked, reordered or taken from another agent, and all share one buffer.
func (p *Place) newCargo() []byte {
	size, _ := strconv.Atoi(p.cfg.Options[SizeOption.Name])
	if size *= 1000; size <= 0 {
		return nil
	}
	if p.noise == nil {
		p.noise = make([]byte, size+cargoShifts)
		s := sum(p.lastRun) // no other node or incarnation has it
		for i := range p.noise {
			s = s.add(0)
			p.noise[i] = byte(s >> 56)
		}
	}
	p.shift = (p.shift + 1) % cargoShifts
	return p.noise[p.shift : p.shift+size : p.shift+size]
}
