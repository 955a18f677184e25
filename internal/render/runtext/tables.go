package runtext

import (
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/internal/render/terminal"
	"github.com/shakedown-testbed/shakedown/internal/render/words"
	"github.com/shakedown-testbed/shakedown/store"
)

// Runs prints a table of runs, and under it what is wrong with each damaged one.
func Runs(w io.Writer, runs []store.Summary) {
	if len(runs) == 0 {
		words.Say(w, "No runs yet. Make one with: shakedown run SYSTEM")
		return
	}
	var rows [][]string
	for _, s := range runs {
		row := []string{words.ShortID(s.ID), s.Started.Local().Format(time.DateTime), string(s.Status), "", "", "", "", "", ""}
		if s.Status != store.Damaged {
			faults := 0
			for _, n := range s.Faults {
				faults += n
			}
			row = append(row[:3], s.System, s.Backend, strconv.FormatInt(s.Seed, 10),
				words.Number(s.Ops.OK+s.Ops.Fail+s.Ops.Info), words.Number(faults), string(s.Verdict))
		}
		rows = append(rows, row)
	}
	terminal.Table(w, []string{"run", "started", "status", "system", "backend", "seed", "ops", "faults", "verdict"}, rows)
	for _, s := range runs {
		if s.Status == store.Damaged {
			words.Say(w, "%s", s.Error)
		}
	}
}

// Faults prints each fault as it happened, and for each side of it how many
// operations were sent there, how many were served there before it was lifted,
// and how long after that the last of the side's nodes answered again.
func Faults(w io.Writer, run *store.Run) {
	h := run.History
	if len(h.Windows) == 0 {
		words.Say(w, "No fault began.")
		return
	}
	header := []string{"from", "to", "fault"}
	if run.Result != nil && len(run.Result.Availability) > 0 {
		header = append(header, "nodes", "asked", "served", "recovered in")
	}
	var rows [][]string
	for i, window := range h.Windows {
		var nodes, asked, served, recovery []string
		for _, side := range words.Sides(h, run.Result, i) {
			nodes, recovery = append(nodes, side.Nodes.String()), append(recovery, side.Recovery)
			asked, served = append(asked, words.Number(side.Asked)), append(served, words.Number(side.Served))
		}
		row := []string{words.Time(words.Began(window)), words.Until(window), words.Fault(h, window)}
		for _, lines := range [][]string{nodes, asked, served, recovery} {
			row = append(row, strings.Join(lines, "\n"))
		}
		rows = append(rows, row[:len(header)])
	}
	terminal.Table(w, header, rows)
}
