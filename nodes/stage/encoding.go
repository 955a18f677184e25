package stage

import (
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/internal/pack"
	"github.com/shakedown-testbed/shakedown/nodes/internal/place"
)

// The forms on disk. Each read function mirrors the append function above it.

func appendStageID(b []byte, id stageID) []byte { return pack.Int(pack.Text(b, id.Agent), id.Step) }
func readStageID(r *pack.Reader) stageID        { return stageID{Agent: r.Text(), Step: r.Int()} }

func appendCharter(b []byte, c charter) []byte {
	return appendRoster(pack.Int(appendStageID(b, c.ID), c.Source), c.Roster)
}

func readCharter(r *pack.Reader) charter {
	return charter{ID: readStageID(r), Source: r.Int(), Roster: readRoster(r)}
}

func appendRoster(b []byte, r roster) []byte { return appendSeats(appendSeats(b, r.Seats), r.Fixed) }
func readRoster(r *pack.Reader) roster       { return roster{Seats: readSeats(r), Fixed: readSeats(r)} }

func appendSeats(b []byte, seats []seat) []byte {
	b = pack.Int(b, int64(len(seats)))
	for _, s := range seats {
		b = pack.Int(pack.Int(b, int64(s.Site)), s.Life)
	}
	return b
}

func readSeats(r *pack.Reader) []seat {
	var seats []seat
	for range r.Count() {
		seats = append(seats, seat{Site: nodes.ID(r.Int()), Life: r.Int()})
	}
	return seats
}

func appendPledge(b []byte, p pledge) []byte {
	return appendOutcome(appendBallot(appendBallot(b, p.promised), p.vote.Ballot), p.vote.Outcome)
}

func readPledge(r *pack.Reader) pledge {
	return pledge{promised: readBallot(r), vote: vote{Ballot: readBallot(r), Outcome: readOutcome(r)}}
}

func appendBallot(b []byte, n ballot) []byte { return pack.Int(pack.Int(b, n.Round), int64(n.Site)) }
func readBallot(r *pack.Reader) ballot       { return ballot{Round: r.Int(), Site: nodes.ID(r.Int())} }

func appendOutcome(b []byte, o outcome) []byte {
	b = pack.Int(appendBool(pack.Int(b, o.Run), o.Exit), int64(len(o.Next)))
	for _, next := range o.Next {
		b = appendBool(appendBriefcase(appendRoster(b, next.Roster), next.Briefcase), next.SameCargo)
	}
	return b
}

func readOutcome(r *pack.Reader) outcome {
	o := outcome{Run: r.Int(), Exit: readBool(r)}
	for range r.Count() {
		o.Next = append(o.Next, successor{Roster: readRoster(r), Briefcase: readBriefcase(r), SameCargo: readBool(r)})
	}
	return o
}

func appendBriefcase(b []byte, p place.Packed) []byte {
	b = appendHosts(pack.Int(b, int64(p.NumGuards)), p.RallyPoint)
	b = pack.Int(pack.Int(pack.Int(pack.Text(b, p.Agent), p.Step), p.Source), int64(p.Host))
	return appendBytes(appendBytes(pack.Text(pack.Text(b, p.Action), p.Recovery), p.State), p.Cargo)
}

func readBriefcase(r *pack.Reader) place.Packed {
	return place.Packed{
		NumGuards: int(r.Int()), RallyPoint: readHosts(r),
		Agent: r.Text(), Step: r.Int(), Source: r.Int(), Host: nodes.ID(r.Int()),
		Action: r.Text(), Recovery: r.Text(), State: readBytes(r), Cargo: readBytes(r),
	}
}

func appendHosts(b []byte, hosts []nodes.ID) []byte {
	b = pack.Int(b, int64(len(hosts)))
	for _, host := range hosts {
		b = pack.Int(b, int64(host))
	}
	return b
}

func readHosts(r *pack.Reader) []nodes.ID {
	var hosts []nodes.ID
	for range r.Count() {
		hosts = append(hosts, nodes.ID(r.Int()))
	}
	return hosts
}

func appendBytes(b, data []byte) []byte { return append(pack.Int(b, int64(len(data))), data...) }
func readBytes(r *pack.Reader) []byte   { return []byte(r.Text()) }

func appendBool(b []byte, set bool) []byte {
	if set {
		return pack.Int(b, 1)
	}
	return pack.Int(b, 0)
}

func readBool(r *pack.Reader) bool { return r.Int() != 0 }
