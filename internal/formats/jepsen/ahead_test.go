package jepsen

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"testing/iotest"
)

// agree requires the same file, or the same error, with shortcuts and chunks of each size as without them.
func agree(t *testing.T, text string, sizes ...int) (*File, error) {
	t.Helper()
	want, wantErr := readInChunks(t.Context(), strings.NewReader(text), 1<<40, 0)
	for _, size := range sizes {
		got, err := readInChunks(t.Context(), strings.NewReader(text), 1<<40, size)
		if fmt.Sprint(err) != fmt.Sprint(wantErr) {
			t.Fatalf("chunks of %d give the error %v, want %v", size, err, wantErr)
		}
		if !reflect.DeepEqual(got, want) {
			for i := range min(len(got.Ops), len(want.Ops)) {
				if !reflect.DeepEqual(got.Ops[i], want.Ops[i]) {
					t.Fatalf("chunks of %d give %+v, want %+v", size, got.Ops[i], want.Ops[i])
				}
			}
			t.Fatalf("chunks of %d give %d operations in %d bytes and %q, want %d in %d and %q",
				size, len(got.Ops), got.Bytes, got.Warnings, len(want.Ops), want.Bytes, want.Warnings)
		}
	}
	return want, wantErr
}

// layout is how a program writes a history. An entry takes an index, a type, a process and a value.
type layout struct {
	open, entry, between, close string
	values                      []string
}

var (
	ednValues = []string{
		"1", "nil", "-7", "017", "nils", `"a"`, `"a\"]"`, ":k", "[1 2]", "[1 [2 nil]]", `["]" 1]`, "[1 #_2]", "(1 2)", "#{2 1}", "12345678901234567890",
		"[{:index 1}\n{:index 2}]", "\"}\n{:index 0, :type :ok, :process 0}\n{:index \"", "1 :note x", "1 ; }\n", "1 :final? true", `1 :key "é"`,
	}
	jsonValues = []string{
		"1", "null", "-7", "017", "1.0", `"a"`, `"a\"]"`, "true", "[1,2]", "[1,[2,null]]", `["]",1]`, "12345678901234567890",
		`[{"index":1},{"index":2}]`, "[{\"index\":1}\n,{\"index\":2}]", `1,"note":"x"`, `1,"key":"é"`,
	}
	layouts = map[string]layout{
		"EDN lines":  {"", "{:index %d, :time %[1]d, :type :%s, :process %d, :f :write, :value %s}", "\n", "\n", ednValues},
		"EDN vector": {"[", "#jepsen.history.Op{:index %d\r\n  :type :%s :process %d :f :WRITE :node \"n1\" :value %s}", "\r\n ", "]", ednValues},
		"JSON Lines": {"", `{"index": %d, "type": "%s", "process": %d, "f": "write", "value": %s}`, "\n", "\n", jsonValues},
		"JSON":       {"[", `{"index":%d,"type":"%s","process":%d,"f":"write","value":%s}`, ",", "]", jsonValues},
	}
)

// write returns a history of n operations, one in every so many of which has an odd value.
func (l layout) write(rng *rand.Rand, n, every int) string {
	var entries []string
	for i := range n {
		value := l.values[0]
		if rng.IntN(every) == 0 {
			value = l.values[rng.IntN(len(l.values))]
		}
		entries = append(entries, fmt.Sprintf(l.entry, 2*i, "invoke", i%7, value), fmt.Sprintf(l.entry, 2*i+1, "ok", i%7, value))
	}
	return l.open + strings.Join(entries, l.between) + l.close
}

func TestReadingAheadChangesNothing(t *testing.T) {
	for name, l := range layouts {
		t.Run(name, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(1, 2))
			for _, every := range []int{1, 50} {
				text := l.write(rng, 3000, every)
				if f, err := agree(t, text, 1, 300, 5000, chunkSize); err != nil || len(f.Ops) != 3000 || len(f.Warnings) > 0 {
					t.Fatalf("the whole file gives %v", err)
				}
				_, _ = agree(t, zipped(text), 5000) // agree has judged it
			}
			text, refused := l.write(rng, 1000, 50), 0
			for range 40 {
				at := rng.IntN(len(text))
				harm := []string{text[:at], text[:at] + text[at+1:], text[:at] + string(`{}[]":;\#`[rng.IntN(9)]) + text[at:], text[:at] + text[at/2:]}
				if _, err := agree(t, harm[rng.IntN(len(harm))], 300, 5000); err != nil {
					refused++
				}
			}
			if refused < 10 {
				t.Errorf("only %d damaged files were refused", refused)
			}
		})
	}
}

func TestUsualFilesTakeTheShortcuts(t *testing.T) {
	for name, l := range layouts {
		text := l.write(rand.New(rand.NewPCG(1, 2)), 100, 1<<30)
		c := chunk{text: []byte(text[strings.IndexByte(text, '}')+1:])}
		p := parser{asJSON: strings.Contains(name, "JSON"), shortcuts: new(shortcuts)}
		seam := seamOf(c.text)
		if c.parse(&p, '\n'); len(c.entries) != 199 || bytes.Count([]byte(text), seam) != 199 {
			t.Errorf("%s: %d entries are parsed ahead, and the seam is %q", name, len(c.entries), seam)
		}
		if p.point([]byte(text[len(l.open):]), false); !p.familiar(new(entry)) {
			t.Errorf("%s: an entry is not known by its leads", name)
		}
	}
}

func TestFaultsOfTheSourceAreReportedFromAnyDepth(t *testing.T) {
	text := layouts["EDN lines"].write(rand.New(rand.NewPCG(1, 2)), 5000, 1<<30)
	broken := errors.New("broken")
	if _, err := Read(t.Context(), io.MultiReader(strings.NewReader(text), iotest.ErrReader(broken)), 1<<30); !errors.Is(err, broken) {
		t.Errorf("a failing reader gives %v", err)
	}
	if _, err := Read(t.Context(), strings.NewReader(text), 1<<19); !errors.Is(err, ErrMemory) {
		t.Errorf("too many operations give %v", err)
	}
	whole := []byte(zipped(text))
	if f, err := agree(t, string(whole[:len(whole)/2]), chunkSize); err != nil || len(f.Warnings) != 1 {
		t.Errorf("half of the gzip data gives %v", err)
	}
	whole[len(whole)/4] ^= 1
	if _, err := agree(t, string(whole), chunkSize); err == nil || !strings.Contains(err.Error(), "gzip data is damaged") {
		t.Errorf("damaged gzip data gives %v", err)
	}
}

func TestOperationsGetTheirRoomInOneStep(t *testing.T) {
	const ops = 70_000 // doubling would make room for 131,072
	text := layouts["JSON Lines"].write(rand.New(rand.NewPCG(1, 2)), ops, 1<<30)
	for _, text := range []string{text, zipped(text)} {
		f, err := read(text)
		if err != nil {
			t.Fatal(err)
		}
		if len(f.Ops) != ops || cap(f.Ops) > ops*3/2 {
			t.Errorf("%d operations have room for %d", len(f.Ops), cap(f.Ops))
		}
	}
}

// FuzzAhead puts its text past the first buffer, after entries that have taught the shortcuts, and before more of them.
func FuzzAhead(f *testing.F) {
	for _, l := range layouts {
		text := l.write(rand.New(rand.NewPCG(1, 2)), 8, 1)
		f.Add(strings.ReplaceAll(text[len(l.open):len(text)-len(l.close)], "index", "id"), strings.HasPrefix(l.entry, `{"`), uint8(200))
	}
	f.Add("{:id 0, :type ::invoke, :process 0, :f :read}\n{:id 0, :type :invoke, :process 01, :f :read, :f :read}", false, uint8(0))
	f.Fuzz(func(t *testing.T, text string, asJSON bool, size uint8) {
		usual := "{:id 0, :type :invoke, :process 9, :f :read}\n{:id 0, :type :ok, :process 9, :f :read, :value [1 2]}\n"
		if asJSON {
			usual = `{"id":0,"type":"invoke","process":9,"f":"read"}` + "\n" + `{"id":0,"type":"ok","process":9,"f":"read","value":[1,2]}` + "\n"
		}
		_, _ = agree(t, usual+strings.Repeat(" ", firstBuffer)+usual+usual+text+"\n"+usual, 1+4*int(size)) // agree has judged it
	})
}
