//go:build unix

package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
)

// scale measures whole files, reading included. It returns how much longer a
// million operations take than 100,000, and their memory.
func scale() (growth, memory float64, err error) {
	dir, err := os.MkdirTemp("", "shakedown-bench")
	if err != nil {
		return 0, 0, err
	}
	defer os.RemoveAll(dir)
	const repeats = 5
	sizes := []int{100_000, 1_000_000}
	path := func(n int) string { return filepath.Join(dir, fmt.Sprint(n, ".edn")) }
	for _, n := range sizes {
		t := task{Shape: families[0].shape, Seed: 1, Write: path(n)}
		t.Shape.Ops = n
		if _, err := t.run(); err != nil {
			return 0, 0, err
		}
	}
	runs := make([][]measurement, len(sizes))
	for range repeats {
		for i, n := range sizes {
			m, err := task{Read: path(n)}.run()
			if err != nil {
				return 0, 0, err
			}
			runs[i] = append(runs[i], m)
		}
	}
	fmt.Println("| Operations from 5 clients | EDN file | Reading and checking | Memory |\n|--:|--:|--:|--:|")
	for i, n := range sizes {
		info, err := os.Stat(path(n))
		if err != nil {
			return 0, 0, err
		}
		slices.SortFunc(runs[i], func(a, b measurement) int { return cmp.Compare(a.Time, b.Time) })
		memory = slices.MaxFunc(runs[i], func(a, b measurement) int { return cmp.Compare(a.Memory, b.Memory) }).Memory
		fmt.Printf("| %s | %.0f MB | %s | %.0f MB |\n", []string{"100,000", "1,000,000"}[i], float64(info.Size())/1e6, span(runs[i][repeats/2].Time), memory/1e6)
	}
	growth = float64(runs[1][repeats/2].Time) / float64(runs[0][repeats/2].Time)
	fmt.Printf("\nTen times the operations take %.1f times as long.\n", growth)
	return growth, memory, nil
}
