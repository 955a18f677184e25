//go:build unix

package main

import (
	"fmt"

	"github.com/shakedown-testbed/shakedown/checkers/internal/oracle"
)

// families returns a row for each family.
func families(seeds int) (rows []row) {
	for _, f := range oracle.Families() {
		r := row{name: f.Name}
		for _, s := range f.Shapes() {
			for seed := range uint64(seeds) {
				name := fmt.Sprintf("%d clients, %.0f%% time-outs, seed %d", s.Clients, 100*s.Info, seed+1)
				r.tasks = append(r.tasks, task{Name: name, Shape: s, Seed: seed + 1, Known: s.Strikes == 0, Illegal: s.Bug != ""})
			}
		}
		rows = append(rows, r)
	}
	return rows
}
