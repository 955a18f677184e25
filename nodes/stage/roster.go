package stage

import (
	"math/bits"
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// seat is where one member of a stage sits.
type seat struct {
	Site nodes.ID
	// Life is the site's incarnation when the seat was given, or zero if that
	// was unknown. A fail-stop member does not outlive it.
	Life int64
}

// seatSet holds indexes into a roster's Seats.
type seatSet uint64

const allSeats = ^seatSet(0)

func (s seatSet) has(i int) bool { return s>>i&1 != 0 }
func (s seatSet) len() int       { return bits.OnesCount64(uint64(s)) }

// roster lists the members of a stage. It is part of the outcome of the stage
// before, so all agree on it.
type roster struct {
	// Seats are in order of priority: the primary, the replicas, then any
	// consensus agents. Sites repeat only if there are fewer of them than seats.
	Seats []seat
	// Fixed are the agent's fixed consensus agents. One whose site hosts the
	// primary sits the stage out, so that a site's crash costs only one vote.
	Fixed []seat
}

func sitesOf(seats []seat) history.NodeSet {
	var sites history.NodeSet
	for _, s := range seats {
		sites |= history.SetOf(s.Site)
	}
	return sites
}

// votes returns how many seats are on the given sites.
func (r roster) votes(sites history.NodeSet) int {
	votes := 0
	for _, s := range r.Seats {
		if sites.Has(s.Site) {
			votes++
		}
	}
	return votes
}

// rank returns a site's first seat.
func (r roster) rank(site nodes.ID) int {
	return slices.IndexFunc(r.Seats, func(s seat) bool { return s.Site == site })
}

// lastSeat returns a site's last seat.
func (r roster) lastSeat(site nodes.ID) int {
	for i, s := range slices.Backward(r.Seats) {
		if s.Site == site {
			return i
		}
	}
	return -1
}

// draft draws up the roster of a stage on host. fixed is that of the stage
// before, and is empty at launch.
func (s *site) draft(host nodes.ID, fixed []seat) roster {
	suspected := s.detector.Suspected()
	var r roster
	var voters []seat
	var taken [history.MaxNodes + 1]int
	taken[host]++
	for _, f := range fixed {
		if s.rules.renew && suspected.Has(f.Site) {
			continue
		}
		if f.Life == 0 {
			f = s.seatAt(f.Site)
		}
		r.Fixed = append(r.Fixed, f)
		if f.Site != host {
			voters = append(voters, f)
			taken[f.Site]++
		}
	}
	next := func() seat {
		site := s.emptiest(host, taken[:], suspected)
		taken[site]++
		return s.seatAt(site)
	}

	r.Seats = append(make([]seat, 0, 2*s.k+1), s.seatAt(host))
	for len(r.Seats) < s.holders {
		r.Seats = append(r.Seats, next())
	}
	r.Seats = append(r.Seats, voters...)
	for len(r.Seats) < 2*s.k+1 {
		voter := next()
		r.Seats = append(r.Seats, voter)
		if len(r.Fixed) < s.k {
			r.Fixed = append(r.Fixed, voter)
		}
	}
	if sitesOf(fixed)&^sitesOf(r.Fixed) != 0 {
		s.env.Mark(markRenewed)
	}
	return r
}

// emptiest returns the site with the fewest seats taken. Of several, it
// prefers one that is not suspected, and then the first after host.
func (s *site) emptiest(host nodes.ID, taken []int, suspected history.NodeSet) nodes.ID {
	var best nodes.ID
	for i := range s.cfg.Nodes {
		site := nodes.ID((int(host)+i)%s.cfg.Nodes + 1)
		if best == 0 || taken[site] < taken[best] ||
			taken[site] == taken[best] && suspected.Has(best) && !suspected.Has(site) {
			best = site
		}
	}
	return best
}

func (s *site) seatAt(site nodes.ID) seat {
	return seat{Site: site, Life: s.detector.Incarnation(site)}
}
