package jepsen

import (
	"fmt"
	"strings"
	"testing"

	"github.com/shakedown-testbed/shakedown/history"
)

// inEachSyntax writes entries, each of them "process type f" and further names and values, in each syntax that has fields.
func inEachSyntax(entries ...string) map[string]string {
	var edn, json []string
	for _, e := range entries {
		words := strings.Fields(e)
		a := fmt.Sprintf("{:process %s, :type :%s, :f :%s", words[0], words[1], words[2])
		b := fmt.Sprintf(`{"process":%s,"type":%q,"f":%q`, words[0], words[1], words[2])
		for i := 3; i < len(words); i += 2 {
			a, b = a+fmt.Sprintf(", :%s %s", words[i], words[i+1]), b+fmt.Sprintf(",%q:%s", words[i], words[i+1])
		}
		edn, json = append(edn, a+"}"), append(json, b+"}")
	}
	return map[string]string{
		"EDN": strings.Join(edn, "\n"), "an EDN vector": "[" + strings.Join(edn, "\n ") + "]", "gzip": zipped(strings.Join(edn, "\n")),
		"JSON": "[" + strings.Join(json, ",\n") + "]", "JSON Lines": strings.Join(json, "\n"),
	}
}

// remarks returns the error or the warnings of a register's or a lock's history.
func remarks(text string) string {
	f, err := read(text)
	if err == nil {
		err = f.CheckValues(func(f string) (argument, result bool) { return f == "write", f == "read" })
	}
	if err != nil {
		return "error: " + err.Error()
	} else if len(f.Warnings) > 0 {
		return "warning: " + strings.Join(f.Warnings, "; ")
	}
	return ""
}

func expectRemarks(t *testing.T, name, text, want string) {
	t.Helper()
	if got := remarks(text); !strings.HasPrefix(got, want) || want == "" && got != "" {
		t.Errorf("%s: got %q, want %q", name, got, want)
	}
}

func TestValuesUnderAnotherName(t *testing.T) {
	for _, c := range [][]string{
		{`error: no entry has a value field, but line 2 has "val"`, "0 invoke write host 1", "0 ok write host 1 val 1"},
		{`error: no entry has a value field, but line 1 has "amount"`, "0 invoke write time 1 node 1 amount 1", "0 ok write"},
		{`error: no entry has a value field, but line 2 has "newValue"`, `"nemesis" info start value 1`, "0 invoke write newValue 1"},
		{"error: no entry has a value field, which", "0 invoke write", "0 ok write node 1"},
		{`error: no ok read has a value field, but line 4 has "result"`, "0 invoke write value 1", "0 ok write", "0 invoke read value null", "0 ok read result 1"},
		{`error: no write has a value field, but line 1 has "input"`, "0 invoke write input 1", "0 info write", "1 invoke read", "1 ok read value 1"},
		{"", "0 invoke acquire", "0 ok acquire result 1", "0 invoke release", "0 ok release"},
		{"", "0 invoke write value 1", "0 ok write result 1", "0 invoke read", "0 ok read host 1"},
		{"", "0 invoke read", "0 ok read result 1", "0 invoke read", "0 ok read value 1 result 1"},
		{"", "0 invoke read", "0 fail read"},
	} {
		for syntax, text := range inEachSyntax(c[1:]...) {
			expectRemarks(t, fmt.Sprint(c[1:], " in ", syntax), text, c[0])
		}
	}
	for _, prefix := range []string{"", "INFO jepsen.util - "} {
		expectRemarks(t, "three columns", prefix+"0 :invoke :write\n"+prefix+"0 :ok :write\n", "error: no entry has a value: it belongs in the fourth column")
		expectRemarks(t, "a lock", prefix+"0 :invoke :acquire\n"+prefix+"0 :ok :acquire\n", "")
	}
}

func TestOrderIsHeldAgainstIndexAndTime(t *testing.T) {
	const both, second = "error: line 3: by both its index", "error: line 3: the index begins again at 0"
	// Each case has the processes, indexes and times of an invocation and a completion, and of two more.
	for _, c := range [][4]string{
		{"0 0 1 1", "0 1 2 3", "1 2 3 4", ""},
		{"0 0 1 1", "2 3 0 1", "3 4 1 2", both},
		{"0 0 1 1", "0 3 1 2", "1 4 2 3", both},
		{"0 0 1 1", "2 3 0 1", "0.3 0.4 0.1 0.2", both},
		{"0 0 1 1", "2 3 0 1", `"2020-01-01T00:00:03Z" "2020-01-01T00:00:04Z" "2020-01-01T01:00:01+01:00" "2020-01-01T00:00:02Z"`, both},
		{"0 0 1 1", "2 3 0 1", "", "warning: by its index, the entry of line 3 comes before that of line 2"},
		{"0 0 1 1", "2 3 0 1", "7 7 7 7", "warning: by its index"},
		{"0 0 1 1", "", "3 4 1 2", "warning: by its time, the entry of line 3 comes well before that of line 2"},
		{"0 0 1 1", "", "0 5000 4999 9000", ""}, // threads raced to the log
		{"0 0 1 1", "0 1 2 3", "3 4 1 2", ""},   // the index vouches for the file
		{"0 0 1 1", "0 1 0 1", "1 2 3 4", ""},   // each client numbers its own entries
		{"0 0 0 0", "0 1 0 1", "1 2 1 2", second},
		{"0 0 1 1", "0 1 0 1", "1 2 1 2", second},
		{"0 0 0 0", "0 1 0 1", "1 2 3 4", second},
		{"0 0 0 0", "0 1 0 1", "", second},
		{"0 0 0 0", "", "1 2 1 2", "warning: by its time"},
	} {
		var entries []string
		for i, process := range strings.Fields(c[0]) {
			e := process + []string{" invoke", " ok"}[i%2] + " read value 1"
			for n, name := range []string{"index", "time"} {
				if c[n+1] != "" {
					e += " " + name + " " + strings.Fields(c[n+1])[i]
				}
			}
			entries = append(entries, e)
		}
		for syntax, text := range inEachSyntax(entries...) {
			expectRemarks(t, fmt.Sprint(c[:3], " in ", syntax), text, c[3])
		}
	}
}

func TestDisorderThatChangesNoVerdictIsLetThrough(t *testing.T) {
	for _, entries := range [][]string{
		{"0 invoke acquire index 1 time 1", "1 invoke acquire index 0 time 0", "0 ok acquire index 3 time 3", "1 fail acquire index 2 time 2"},
		{"0 invoke acquire index 1 time 1", "0 ok acquire index 2 time 2", `"nemesis" info start index 0 time 0`},
		{"0 invoke acquire index 0", "1 invoke acquire index 1", "1 ok acquire index 1", "0 fail acquire index 0"}, // operations are numbered
	} {
		for syntax, text := range inEachSyntax(entries...) {
			expectRemarks(t, fmt.Sprint(entries, " in ", syntax), text, "")
		}
	}
}

func TestTwoRunsInOneFile(t *testing.T) {
	const ops = "INFO [2020-01-01 10:00:01,000] jepsen worker 0 - jepsen.util 0\t:invoke\t:read\tnil\nINFO  jepsen.util - 0\t:ok\t:read\t1\n"
	for _, mark := range []string{
		"INFO [2020-01-01 10:00:00,000] jepsen test runner - jepsen.core Running test:\n", "INFO  jepsen.core - Run complete, writing\n",
		"2020-01-01 10:00:00,000{GMT}\tINFO\t[jepsen test runner] jepsen.util: Relative time begins now\n", "INFO  jepsen.core - Analysis invalid! \n",
	} {
		const want = "error: line 5: this operation belongs to a second run, since line 4"
		expectRemarks(t, mark, mark+ops+mark+ops, want)
		expectRemarks(t, mark, zipped(mark+ops)+zipped(mark+ops), want)
		expectRemarks(t, mark, mark+ops+mark+"0\t:invoke\t:read\tnil\n", "")
	}
	expectRemarks(t, "another logger", ops+"INFO  jepsen.etcd - Running test:\n"+ops, "")
	const crash, header = "0 :invoke :write 1\n0 :info :write 1\n", "process type f value\n"
	expectRemarks(t, "history.txt", crash+crash, "warning: process 0 goes on at line 3 after its info of line 2")
	expectRemarks(t, "two headers", header+crash+header+crash, "error: line 4: the header stands here again")
	for syntax, text := range inEachSyntax("0 invoke read index 0 time 5", "0 ok read value 1 index 1 time 9") {
		if got := remarks(text + text); !strings.Contains(got, oneHistory) || !strings.HasPrefix(got, "error") {
			t.Errorf("%s twice gives %q", syntax, got)
		}
	}
}

func TestWhatEntriesSayBesideTheirValues(t *testing.T) {
	for syntax, text := range inEachSyntax(
		"9 info capture", "0 invoke add", "0 info add value 7", "1 invoke read final? true time 10", "2 invoke add value 8 time 20",
		"1 ok read value 7 time 30 final false", "3 invoke add value 9 time 40", `3 info add value "timed-out"`, "9 info capture",
	) {
		f, err := read(text)
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		for i, op := range f.Ops {
			began, ended, ok := f.Times(i)
			got = append(got, fmt.Sprint(op.Result, op.Final, began, ended, ok))
		}
		if want := "7 false 0s 0s false; 7 true 10ns 30ns true; nil false 20ns 20ns true; nil false 0s 0s false"; strings.Join(got, "; ") != want {
			t.Errorf("%s: got %q", syntax, got)
		}
		if len(f.Notes) != 1 || !strings.Contains(f.Notes[0], "process 9 on line 1 has no invocation") || len(f.Warnings) > 0 {
			t.Errorf("%s: the notes are %q, and the warnings %q", syntax, f.Notes, f.Warnings)
		}
	}
}

func TestPairs(t *testing.T) {
	for text, want := range map[string]string{
		`{:b [1 "é\n\u0001"] :a {0x10 nil}}`: `[[:a {16 nil}] [:b [1 "é\n\x01"]]] true`, "#a.Record{:x 1.50}": "[[:x 1.5]] true", "{}": "[] true",
		"[1 2]": "[] false", `"{1 2}"`: "[] false", "#<Object {1 2}>": "[] false",
	} {
		v, err := ParseValue(text, EDN)
		if pairs, ok := Pairs(v); err != nil || fmt.Sprint(pairs, ok) != want {
			t.Errorf("%s has %v, %v, %v; want %s", text, pairs, ok, err, want)
		}
	}
}

// FuzzPairs requires that a map opens, and has the very values that a list of the same text has.
func FuzzPairs(f *testing.F) {
	f.Add(`:a "b\u00e9\n"`, false)
	f.Add(`#{1 2.0} {\a #t [nil 1/2 ##Inf]}`, false)
	f.Add(`"k" [1e3 :b]`, true)
	f.Fuzz(func(t *testing.T, text string, asJSON bool) {
		parse := func(text string) (history.Value, bool) {
			p := parser{src: []byte(text), final: true, asJSON: asJSON}
			v, err := p.edn(true)
			return v, err == nil && p.pos == len(text)
		}
		list, isList := parse("[" + text + "]")
		m, isMap := parse("{" + text + "}")
		if !isList || !isMap || len(list.Items()) != 2 {
			return
		}
		if pairs, ok := Pairs(m); !ok || len(pairs) != 1 || !history.List(pairs[0][:]...).Equal(list) {
			t.Fatalf("%v opens as %v, %v; want %v", m, pairs, ok, list)
		}
	})
}

func TestALogFromAColouredTerminal(t *testing.T) {
	f, err := read("\x1b[32mINFO \x1b[36mjepsen.util\x1b[0m - 0 :invoke :write 1\x1b[0m\nINFO jepsen.util - 0 :ok :write \"\x1b[1m\"\x1b[K\n")
	if err != nil || spell(f) != `0 write 1 ok "\x1b[1m"` {
		t.Errorf("got %+v, %v", f, err)
	}
}
