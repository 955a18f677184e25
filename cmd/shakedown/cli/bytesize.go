package cli

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// byteSize is a flag such as 500MB or 2GiB.
type byteSize int64

var byteUnits = map[string]float64{
	"k": 1 << 10, "kib": 1 << 10, "kb": 1e3,
	"m": 1 << 20, "mib": 1 << 20, "mb": 1e6,
	"g": 1 << 30, "gib": 1 << 30, "gb": 1e9,
	"t": 1 << 40, "tib": 1 << 40, "tb": 1e12,
}

func (b *byteSize) Type() string   { return "SIZE" }
func (b *byteSize) String() string { return fmt.Sprintf("%gGiB", float64(*b)/(1<<30)) }

func (b *byteSize) Set(text string) error {
	text = strings.ToLower(strings.TrimSpace(text))
	number := strings.TrimRight(text, "kmgtib")
	n, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if n *= byteUnits[text[len(number):]]; err == nil && n >= 1 && n < 1<<60 {
		*b = byteSize(n)
		return nil
	}
	return errors.New("give a size with its unit, such as 500MB or 4GiB")
}
