package jepsen

import (
	"math/big"
	"strconv"
	"strings"
	"testing"

	"github.com/shakedown-testbed/shakedown/history"
)

// The first spelling of each class is the one that is printed.
var (
	clojureNumbers = []string{
		"0 -0 +0 00 0N 0x0 0/7 2r0", "1 +1 1N 01 1/1 +3/3", "2 4/2", "5 2r101 2R101 05 0x5N", "15 017 0xF 0Xf 16rF 017N", "16 0x10 +0x10 020", "17",
		"-16 -0x10 -020 -4r100 -32/2", "23 36rN 36rn", "1/2 2/4 +1/2 010/020", "-1/2 -2/4", "0.5 0.50 5e-1 00.5",
		"1.0 1. 1e0 +1.00 10E-1 0.1e+1", "1000.0 1e3 1E3 1.0e3", "1000", "0.0 -0.0 0e9 1e-999", "0.1 0.10000000000000001",
		"1M 1.0M 1.00M 1e0M +1M 01M", "0M -0.0M", "0.1M 1e-1M", "0.10000000000000001M", "-12.5M -1250e-2M", "1e30M 10e29M", "1000M 1e3M",
		"##Inf 1e999", "##-Inf -1e999", "##NaN", "1e+21 1000000000000000000000.0",
		"9223372036854775807 0x7fffffffffffffff", "-9223372036854775808 -0x8000000000000000",
		"9223372036854775808 9223372036854775808N 0x8000000000000000 18446744073709551616/2",
		"10.0.0.1", "1/0", "2r2", "0x", "0x-1", "1e", "12ab", "1_0",
	}
	jsonNumbers = []string{
		"0 -0 0.0 -0.0 0e5", "1 1.0 1e0 10e-1", "17 017", "1000 1e3 1E+3 1000.00", "1.5 15e-1 1.50", "0.1 0.10000000000000001",
		"9007199254740992", "9007199254740993 9007199254740993.0", "100000000000000000000000 1e23",
	}
)

func TestNumbersAreEqualAsInClojure(t *testing.T) {
	for layout, classes := range map[string][]string{
		"{:process 0 :type :invoke :f :write :value [@]}\n":            clojureNumbers,
		"0\t:invoke\t:write\t[@]\n":                                    clojureNumbers,
		"INFO jepsen.util - 0 :invoke :write [@]\n":                    clojureNumbers,
		`{"process":0,"type":"invoke","f":"write","value":[@]}` + "\n": jsonNumbers,
	} {
		var earlier []history.Value
		for _, class := range classes {
			spellings := strings.Fields(class)
			var first history.Value
			for i, spelling := range spellings {
				f, err := read(strings.Replace(layout, "@", spelling, 1))
				if err != nil {
					t.Fatalf("%s in %s: %v", spelling, layout, err)
				}
				v := f.Ops[0].Value.Items()[0]
				if i == 0 {
					first = v
				}
				if v.String() != spellings[0] || !v.Equal(first) {
					t.Errorf("%s in %s is read as %v, want %s", spelling, layout, v, spellings[0])
				}
			}
			for _, other := range earlier {
				if other.Equal(first) {
					t.Errorf("%s equals %v", class, other)
				}
			}
			earlier = append(earlier, first)
		}
	}
}

func TestNumbersThatCannotBeRead(t *testing.T) {
	for number, want := range map[string]string{"08": "line 2: the number 08 has a leading zero", "0x" + strings.Repeat("f", maxDigits): "longer than the limit"} {
		if _, err := read("\n{:process 0 :type :invoke :f :write :value " + number + "}"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		if _, err := read("{:process 0 :type :invoke :f :write :time " + number + " :error " + number + "}"); err != nil {
			t.Errorf("a field that is not judged gives %v", err)
		}
	}
}

func TestAProcessIsOneInAnySpelling(t *testing.T) {
	for _, text := range []string{
		"{:process 16N :type :invoke :f :read}{:process 0x10 :type :ok :value 1}",
		`{"process":16.0,"type":"invoke","f":"read"}{"process":16,"type":"ok","value":1}`,
		"+16 :invoke :read nil\n020 :ok :read 1\n",
	} {
		if f, err := read(text); err != nil || spell(f) != "16 read nil ok 1" {
			t.Errorf("%s: %+v, %v", text, f, err)
		}
	}
}

// FuzzNumber requires a number's spelling to read back as itself, and to keep the value that other parsers find.
func FuzzNumber(f *testing.F) {
	for _, class := range clojureNumbers {
		f.Add(class[strings.LastIndexByte(class, ' ')+1:])
	}
	f.Fuzz(func(t *testing.T, word string) {
		if !isNumeric([]byte(word)) || strings.Trim(word, "0123456789abcdefxrABCDEFXRMN+-./") != "" {
			return
		}
		for _, asJSON := range []bool{false, true} {
			p := parser{asJSON: asJSON}
			v, err := p.atom([]byte(word))
			if err != nil || len(v.String()) > maxDigits {
				continue
			}
			if again, err := p.atom([]byte(v.String())); err != nil || !again.Equal(v) {
				t.Fatalf("%s is spelled %v, which reads as %v, %v", word, v, again, err)
			}
			want, err := strconv.ParseFloat(word, 64)
			if got, _ := strconv.ParseFloat(v.String(), 64); err == nil && strings.ContainsAny(word, ".eE") && !strings.ContainsAny(word, "xX_") && got != want {
				t.Fatalf("%s is read as %v", word, v)
			}
			if want, ok := new(big.Int).SetString(word, 0); ok && !asJSON && !strings.ContainsAny(word, "_bBoO") && want.String() != v.String() {
				t.Fatalf("%s is read as %v, want %v", word, v, want)
			}
		}
	})
}
