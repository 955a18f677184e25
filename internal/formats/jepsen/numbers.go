package jepsen

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/shakedown-testbed/shakedown/history"
)

// maxDigits limits the numbers that need arithmetic to be compared, and the zeros that an exponent may stand for.
const maxDigits = 4096

// smallInt reads an integer of up to 18 digits. It leaves out those with a leading zero, which may be octal.
func smallInt(word []byte) (int64, bool) {
	digits := word
	if word[0] == '-' || word[0] == '+' {
		digits = word[1:]
	}
	if len(digits) == 0 || len(digits) > 18 || digits[0] == '0' && len(digits) > 1 {
		return 0, false
	}
	var n int64
	for _, c := range digits {
		if !isDigit(c) {
			return 0, false
		}
		n = 10*n + int64(c-'0')
	}
	if word[0] == '-' {
		n = -n
	}
	return n, true
}

// isNumeric reports whether word begins as a number does.
func isNumeric(word []byte) bool {
	return len(word) > 0 && isDigit(word[0]) || len(word) > 1 && (word[0] == '-' || word[0] == '+') && isDigit(word[1])
}

func allDigits(s string) bool { return s != "" && strings.Trim(s, "0123456789") == "" }

// number gives numbers one spelling if they are equal in Clojure, where integers,
// ratios, floats and decimals are four kinds. In JSON a whole float is an integer.
// A word that is no number after all, such as 10.0.0.1, stays as it is.
func (p *parser) number(word []byte) (history.Value, error) {
	sign, text := "", string(bytes.TrimLeft(word, "+-"))
	if word[0] == '-' {
		sign = "-"
	}
	spelling, err := p.exact(sign, text)
	if err != nil {
		return history.Value{}, fmt.Errorf("the number %.40s %w", word, err)
	}
	if spelling == "" {
		spelling = cmp.Or(p.inexact(sign, text), string(word))
	}
	if n, err := strconv.ParseInt(spelling, 10, 64); err == nil {
		return history.Int(n), nil
	}
	return p.kept(history.Literal, spelling), nil
}

// exact spells an integer or a ratio in base ten, and returns "" for anything else.
func (p *parser) exact(sign, text string) (string, error) {
	digits, below, base := strings.TrimSuffix(text, "N"), "1", 10
	radix, inRadix, hasRadix := strings.Cut(strings.ToLower(text), "r")
	switch top, bottom, _ := strings.Cut(text, "/"); {
	case allDigits(top) && allDigits(bottom):
		digits, below = top, bottom
	case allDigits(digits) && (digits[0] != '0' || p.asJSON):
		return sign + cmp.Or(strings.TrimLeft(digits, "0"), "0"), nil
	case allDigits(digits) && strings.ContainsAny(digits, "89"):
		return "", errors.New("has a leading zero, which makes it octal, and a digit above 7: drop the zero, or put it in quotes")
	case allDigits(digits):
		base = 8
	case strings.HasPrefix(text, "0x") || strings.HasPrefix(text, "0X"):
		digits, base = digits[2:], 16
	case hasRadix && len(radix) <= 2 && radix[0] != '0':
		digits = inRadix
		base, _ = strconv.Atoi(radix) // zero if it is no number
	default:
		return "", nil
	}
	if len(text) > maxDigits {
		return "", fmt.Errorf("is longer than the limit of %d digits: put it in quotes", maxDigits)
	}
	if base < 2 || base > 36 || strings.ContainsAny(digits, "+-") {
		return "", nil
	}
	numerator, ok := new(big.Int).SetString(sign+digits, base)
	denominator, _ := new(big.Int).SetString(below, 10)
	if !ok || denominator.Sign() == 0 {
		return "", nil
	}
	return new(big.Rat).SetFrac(numerator, denominator).RatString(), nil
}

// inexact spells a float or a decimal, and returns "" for anything else.
func (p *parser) inexact(sign, text string) string {
	text, isDecimal := strings.CutSuffix(text, "M")
	digits, exponent, ok := scientific(text)
	switch {
	case !ok:
		return ""
	case digits == "0":
		sign = ""
	}
	if isDecimal {
		return sign + positional(digits, exponent) + "M"
	}
	if p.asJSON && 0 <= exponent && exponent <= maxDigits {
		return sign + digits + strings.Repeat("0", int(exponent))
	}
	x, _ := strconv.ParseFloat(sign+text, 64) // one that is out of range is infinite, as in Clojure
	switch size := math.Abs(x); {
	case math.IsInf(x, 0):
		return "##" + sign + "Inf"
	case x == math.Trunc(x) && p.asJSON:
		return strconv.FormatFloat(x, 'f', 0, 64)
	case x == 0:
		return "0.0"
	case size < 1e-7 || size >= 1e21:
		return strconv.FormatFloat(x, 'e', -1, 64)
	case x == math.Trunc(x):
		return strconv.FormatFloat(x, 'f', -1, 64) + ".0"
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}

// scientific reads text, such as 12.50e3, as digits with no zero at either end, times a power of ten.
func scientific(text string) (digits string, exponent int64, ok bool) {
	mantissa, power, hasPower := strings.Cut(strings.ToLower(text), "e")
	if hasPower {
		var err error
		if exponent, err = strconv.ParseInt(power, 10, 48); err != nil {
			return "", 0, false
		}
	}
	whole, fraction, _ := strings.Cut(mantissa, ".")
	all := strings.TrimLeft(whole+fraction, "0")
	if digits = strings.TrimRight(all, "0"); digits == "" {
		return "0", 0, true
	}
	return digits, exponent + int64(len(all)-len(digits)-len(fraction)), allDigits(digits)
}

// positional spells digits times a power of ten with a point, unless that takes many zeros.
func positional(digits string, exponent int64) string {
	const mostZeros = 20
	switch point := int64(len(digits)) + exponent; {
	case exponent > mostZeros || point < -mostZeros:
		return fmt.Sprintf("%se%d", digits, exponent)
	case exponent >= 0:
		return digits + strings.Repeat("0", int(exponent))
	case point > 0:
		return digits[:point] + "." + digits[point:]
	default:
		return "0." + strings.Repeat("0", int(-point)) + digits
	}
}
