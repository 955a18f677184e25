package jepsen

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"
)

func read(text string) (*File, error) {
	return Read(context.Background(), strings.NewReader(text), 1<<30)
}

// spell prints what a file's operations mean, without their places.
func spell(f *File) string {
	var ops []string
	for _, op := range f.Ops {
		ops = append(ops, fmt.Sprintf("%s %s %v %s %v", f.Processes[op.Process], op.F, op.Value, op.Outcome, op.Result))
	}
	return strings.Join(ops, "; ")
}

const meaning = "0 write 1 ok 1; 1 cas [1 2] info nil; 2 cas [3 4] fail nil; 0 read nil ok 12"

// samples holds that one history in each format.
var samples = map[string]string{
	"bare EDN": `{:process 0, :type :invoke, :f :write, :value 1}
{:process 1, :type :invoke, :f :cas, :value [1 2]}
{:process 0, :type :ok, :f :write, :value 1}
{:process :nemesis, :type :info, :f :start, :value [:isolated {"n1" #{"n2"}}]}
{:process 1, :type :info, :f :cas, :value :timed-out, :error "d\"élai } ;"}
{:process 2, :type :invoke, :f :cas, :value [3 4]}
{:process 2, :type :fail, :f :cas}
{:process 0, :type :invoke, :f :read}
{:process 0, :type :ok, :f :read, :value 12}
`,
	"EDN list": `; a comment
(#jepsen.history.Op{:index 0 :process 0 :type :invoke :f :write :value 1N :time 9}
 {:process 1 :type :invoke ; why
  :f :cas :value (1 #_7 2) :time 3}
 {:process 0 :type :ok :f :write :value +1} {:process 1 :type :info :f :cas
  :exception {:via [{:type java.io.IOException :at [a.B$c <init> "B.java" -2]}] 7 #inst "2020" \} \newline
              :o #object[a.B 0x1f "b"] :old #<Socket a, b> :re #"\d" :n ##NaN :ratio 1/2 :m #:a{:b ^:c d}}}
 {"process" 2 "type" :invoke "f" :cas "value" [3 4]} {:process 2 :type :fail}
 {:PROCESS 0 :Type :INVOKE :F :Read :Value NIL} {:process 0 :type :Ok :f :READ :value 12})
`,
	"JSON": `[{"process":0,"type":"invoke","f":"write","value":1.0},{"process":1,"type":"invoke","f":"cas","value":[1,2]},` +
		`{"process":0,"type":"ok","f":"write","value":1},{"process":"nemesis","type":"info","f":"start","value":{"a":[true,null,-1e3]}},` +
		`{"process":1,"type":"info","f":"cas","error":"\u00e9\\"},{"process":2,"type":"invoke","f":"cas","value":[3,4]},` +
		`{"process":2,"type":"fail","f":"cas"},{"process":0,"type":"invoke","f":"read","value":null},{"process":0,"type":"ok","f":"read","value":12}]` + "\n",
	"JSON Lines": `{ "process" : 0, "type" : "invoke", "f" : "write", "value" : 1 }
{"Process": "1", "Type": "INVOKE", "F": "CAS", "Value": [1, 2]}
{"process": 0, "type": ":ok", "f": ":write", "value": 1}
{"process": 1, "type": "info", "f": "cas"}
{"process": 2, "type": "invoke", "f": "cas", "value": [3, 4]}
{"process": 2, "type": "fail", "f": "cas"}
{"process": 0, "type": "invoke", "f": "read"}
{"process": 0, "type": "ok", "f": "read", "value": 12}
`,
	"log": `[main] INFO  jepsen.core - Running test
9	:invoke	:read	nil
INFO  jepsen.util - 0	:invoke	:write	1
INFO  jepsen.util - 1   :invoke :cas    [1 2]
INFO  jepsen.util - :nemesis	:info	:start	"Cut off {:n1
WARN  jepsen.core - Process 1 indeterminate
	at jepsen.util$fcatch.invoke(util.clj:12)
INFO  jepsen.util - 3 nodes are up
2020-01-01 12:00:00,000{GMT}	INFO	[jepsen worker 0] jepsen.util: 0	:ok	:write	1
INFO [2020-01-01 12:00:00,000] jepsen worker 1 - jepsen.print 1	:info	:cas	:timed-out
INFO  jepsen.util - 2	:invoke	:cas	[3 4]
INFO  jepsen.util - 2	:fail	:cas	[3 4]	can't [
0	:ok	:write	1
INFO  jepsen.util - 0	:invoke	:read	nil
INFO  jepsen.util - 0	:ok	:read	12
`,
	"history.txt": `0	:invoke	:write	1
1	:invoke	:cas	[1 2]
0	:ok	:write	1
:nemesis	:info	:start	nil
1	:info	:cas	nil	indeterminate: délai
dépassé (over two lines
2	:invoke	:cas	[3 4]
2	:FAIL	:CAS	[3 4]	:mismatch
0	:invoke	:read	nil
0	:ok	:read	12
`,
}

func zipped(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write([]byte(text)) // a buffer takes all
	_ = w.Close()
	return b.String()
}

func TestEveryFormatReadsAlikeHoweverItIsSaved(t *testing.T) {
	utf16 := func(s string) string {
		s, _ = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(s)
		return s
	}
	replace := func(from, to string) func(string) string {
		return func(s string) string { return strings.ReplaceAll(s, from, to) }
	}
	for how, save := range map[string]func(string) string{
		"as it is": strings.Clone, "UTF-16": utf16, "gzip": zipped, "UTF-16 in gzip": func(s string) string { return zipped(utf16(s)) },
		"byte-order mark": func(s string) string { return "\uFEFF" + s }, "no last line end": strings.TrimSpace,
		"a long comment first": func(s string) string { return strings.Repeat("; x\n", firstBuffer/4-1) + s },
		"CRLF":                 replace("\n", "\r\n"), "CR": replace("\n", "\r"), "blank lines": replace("\n", "\n\n \n"), "code page": replace("é", "\xe9"),
	} {
		for name, text := range samples {
			f, err := Read(t.Context(), iotest.OneByteReader(strings.NewReader(save(text))), 1<<30)
			if err != nil {
				t.Errorf("%s, %s: %v", name, how, err)
			} else if spell(f) != meaning || len(f.Warnings) > 0 {
				t.Errorf("%s, %s: got %s, with warnings %q", name, how, spell(f), f.Warnings)
			}
		}
	}
}

func TestEntriesCanStraddleTheBuffer(t *testing.T) {
	for name, text := range samples {
		first := strings.IndexAny(text, "}\n") + 1
		if name == "EDN list" {
			first = strings.IndexByte(text, '}') + 1
		}
		for n := 0; n < len(text)-first; n += 1 + n/200 {
			padded := text[:first] + strings.Repeat(" ", firstBuffer-first-n) + text[first:]
			if f, err := read(padded); err != nil || spell(f) != meaning || len(f.Warnings) > 0 {
				t.Fatalf("%s, with the buffer ending %d bytes on: %+v, %v", name, n, f, err)
			}
		}
	}
}

func TestPlaces(t *testing.T) {
	for name, want := range map[string]string{
		"bare EDN": "{8 8} {9 9} false", "EDN list": "{7 9} {8 9} true", "JSON": "{8 1} {9 1} true", "log": "{8 14} {9 15} false",
	} {
		for _, newline := range []string{"\n", "\r\n", "\r"} {
			f, err := read(strings.ReplaceAll(samples[name], "\n", newline))
			if err != nil {
				t.Fatal(err)
			}
			if got := fmt.Sprint(f.Ops[3].Began, f.Ops[3].Ended, f.Crowded); got != want {
				t.Errorf("%s with %q: got %s, want %s", name, newline, got, want)
			}
		}
	}
}

func TestACutFileIsReadUpToTheCut(t *testing.T) {
	for name, text := range samples {
		end := strings.LastIndex(text, "12")
		for n := end - 16; n < end+2; n++ {
			f, err := read(text[:n])
			switch {
			case err != nil:
				t.Errorf("%s cut after %q: %v", name, text[n-16:n], err)
			case text[n-1] == '\n' || text[n] == '\n' && f.Format == Columns || f.Unended > 0 && n > end: // no reader can tell
			case f.Ops[len(f.Ops)-1].Outcome == "ok" || len(f.Warnings) != 1:
				t.Errorf("%s cut after %q: got %s, with warnings %q", name, text[n-16:n], spell(f), f.Warnings)
			}
		}
		whole := zipped(text)
		if f, err := read(whole[:len(whole)-12]); err != nil || len(f.Warnings) != 1 || len(f.Ops) < 3 {
			t.Errorf("%s, cut inside gzip: %+v, %v", name, f, err)
		}
	}
}

func TestMalformedFiles(t *testing.T) {
	const invoke, ok = "{:process 0 :type :invoke :f :read}\n", "{:process 0 :type :ok :f :read}\n"
	const jsonInvoke = `{"process":0,"type":"invoke","f":"read"}` + "\n"
	damaged := []byte(zipped(invoke))
	damaged[len(damaged)-6] ^= 1
	for _, c := range [][2]string{
		{"", "the history is empty"},
		{" \n; nothing\n", "the history is empty"},
		{"[]", "the history is empty"},
		{"{:process 0 :ty", "line 1: the file ends before its first entry does"},
		{"Dear reader,\nhello.\n", "line 1: this is not a history"},
		{"```edn\n" + invoke, "line 1: this is not a history: it begins with a fence"},
		{"// today\n" + jsonInvoke, "line 1: this is not a history: it begins with a comment"},
		{"# today\n" + jsonInvoke, "line 2: this is not a history: something other than a ; comment stands before"},
		{"0,invoke,read,\n", "it looks like CSV"},
		{"PK\x03\x04....", "zip archive"},
		{string(damaged), "gzip data is damaged"},
		{invoke + ok + ok, "line 3: this ok of process 0 is a completion with no invocation"},
		{invoke + invoke, "line 2: process 0 invokes an operation while its last, of line 1"},
		{invoke + "{:process 0 :type :ok :f :write}", `line 2: process 0 completes "write", but on line 1 it invoked "read"`},
		{invoke + "{:process 0 :type :done}", `line 2: the type is "done"`},
		{"{:type :invoke :f :read}", "line 1: this entry has no process"},
		{"{:process 0 :f :read}", "has no type"},
		{"{:process 0 :type :invoke}", "has no function"},
		{invoke + "{:process 0 :type :ok :value [1\n2}\n" + invoke, "line 3: found '}' where ']' should be (in the entry that begins on line 2)"},
		{invoke + "7\n", "line 2: found '7' where the { of an entry should be"},
		{"[" + invoke + "]\n" + ok, "line 3: there is more after"},
		// None of these may pass for a cut, which would leave the rest unjudged.
		{invoke + "{:process 0 :type :ok\n" + invoke + ok, "line 2: this entry is not closed"},
		{invoke + "{:process 0 :type :ok :value [1\n" + invoke + ok, "line 2: this entry is not closed"},
		{invoke + "{:process 0 :type :ok :error \"x}\n" + invoke + ok, "line 2: this entry is not closed"},
		{strings.ReplaceAll(invoke+"{:process 0 :type :ok :error \"x}\n"+invoke, "\n", " "), "line 1: this entry is not closed"},
		{invoke + "{:process 0 :type :ok :err" + invoke + ok, "line 2: this entry is not closed"},
		{jsonInvoke + `{"process":0,"type":"ok","value":[1,` + "\n" + jsonInvoke, "line 2: this entry is not closed"},
		{jsonInvoke + `{"process":0 "type":"ok"}`, "line 2: found '\"' where a comma or '}' should be"},
		{jsonInvoke + `{"process":0,"value":nil}`, `line 2: "nil" is not a JSON value`},
		{"0 :invoke :read nil\n0 :ok :read [1\n0 :invoke :read nil\n", "line 2: the value is not closed"},
		{"0\t:invoke\t:write\t1 000\n", `line 1: "000" follows the value in its column`},
		{"0 :invoke :read nil\nwhat is this\n", `line 2: the type is "is"`},
		{"INFO jepsen.util - 0 :invoke :read nil\nINFO jepsen.util - 0 :okay :read 1\n", `line 2: the type is ":okay"`},
		{invoke + "{:error " + strings.Repeat("[", 1e6), "line 2: values are nested deeper than the limit of 256"},
		{invoke + "{:error " + strings.Repeat("#a ", 1e6), "nested deeper"},
		{invoke + strings.Repeat("#_", 1e6), "nested deeper"},
		{jsonInvoke + `{"error":` + strings.Repeat(`{"a":`, 1e6), "nested deeper"},
	} {
		if _, err := read(c[0]); !errors.As(err, new(*Error)) || !strings.Contains(err.Error(), c[1]) {
			t.Errorf("%.200q: got %v, want %q", c[0], err, c[1])
		}
	}
}

// endless repeats a text for ever.
type endless string

func (e endless) Read(p []byte) (int, error) {
	return copy(p, strings.Repeat(string(e), len(p)/len(e)+1)[:max(len(p)/len(e)*len(e), min(len(p), len(e)))]), nil
}

func TestEndlessInputEnds(t *testing.T) {
	start := func(head string, rest endless) io.Reader { return io.MultiReader(strings.NewReader(head), rest) }
	if _, err := Read(t.Context(), start(`{:error "`, "x"), 1<<30); err == nil || !strings.Contains(err.Error(), "line 1: this entry is longer than the limit") {
		t.Errorf("an endless string gives %v", err)
	}
	if _, err := Read(t.Context(), start(`{:value [`, " 1"), 1<<22); !errors.Is(err, ErrMemory) {
		t.Errorf("an endless list gives %v", err)
	}
	pairs := strings.Repeat("0 :invoke :read nil\n0 :ok :read 1\n", 1e5)
	if _, err := Read(t.Context(), strings.NewReader(pairs), 1<<20); !errors.Is(err, ErrMemory) {
		t.Errorf("too many operations give %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Read(ctx, endless("\n"), 1<<30); !errors.Is(err, context.Canceled) {
		t.Errorf("endless blank lines give %v", err)
	}
}

func TestValuesAreEqualOnlyIfTheyMeanTheSame(t *testing.T) {
	classes := [][]string{
		{"1", "+1", "1N"}, {"1.0", "1.00"}, {`"1"`, `"\u0031"`}, {"-1"}, {"nil", "null"}, {":a"}, {`"a"`, "a"}, {`\a`}, {"true"},
		{"9223372036854775807"}, {"9223372036854775808", "9223372036854775808N"}, {"0.1"}, {"0.10000000000000002"},
		{"[1 2]", "(1, 2)", "#{2 1}"}, {"[2 1]"}, {"#{:a \"b\" 3}", "#{3 \"b\" :a}"}, {"{:a 1 :b 2}", "{:b 2, :a 1}"}, {"{:a 2 :b 1}"},
		{`#uuid "a"`}, {`#uuid "b"`}, {`"😀"`, `"\ud83d\ude00"`}, {`"\ud83d"`}, {`"\ud83e"`}, {"[]"},
	}
	for i, class := range classes {
		for j, others := range classes {
			for _, text := range class {
				a, errA := ParseValue(text, EDN)
				b, errB := ParseValue(others[0], EDN)
				if errA != nil || errB != nil || a.Equal(b) != (i == j) {
					t.Errorf("%s and %s give %v and %v (%v, %v)", text, others[0], a, b, errA, errB)
				}
			}
		}
	}
}
