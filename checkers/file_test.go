package checkers_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers"
	"github.com/shakedown-testbed/shakedown/checkers/internal/oracle"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/jepsen"
)

// columns expands a story into history.txt. Steps are split by semicolons. One
// that starts with a process stands as it is; "F ARG -> RESULT" is a whole operation of process 9.
func columns(story string) string {
	var b strings.Builder
	for step := range strings.SplitSeq(story, ";") {
		if step = strings.TrimSpace(step); step[0] <= '9' {
			fmt.Fprintln(&b, step)
			continue
		}
		call, result, returns := strings.Cut(step, " -> ")
		if f, _, _ := strings.Cut(call, " "); returns {
			result = f + " " + result
		} else {
			result = call
		}
		fmt.Fprintf(&b, "9 invoke %s\n9 ok %s\n", call, result)
	}
	return b.String()
}

// judgeText returns the verdict and all that is said of it, or the error. options are the model, and then keyed, unkeyed or an initial value.
func judgeText(options, text string, budget checkers.Budget) string {
	file := checkers.File{Name: "h", Content: strings.NewReader(text)}
	file.Model, file.Initial, _ = strings.Cut(options, " ")
	if strings.HasSuffix(file.Initial, "keyed") {
		file.Keyed, file.Initial = new(file.Initial == "keyed"), ""
	}
	j, err := checkers.JudgeFile(context.Background(), file, budget)
	if err != nil {
		return err.Error()
	}
	for _, f := range j.Result.Findings {
		for _, op := range f.Ops {
			j.Quote(op)
		}
	}
	j.History()
	return fmt.Sprintf("%s: %s %q %q", j.Result.Verdict, j.Result.Checks[0].Summary, j.Result.Notes, j.Warnings)
}

var stories = []struct{ options, story, want string }{
	{"register", "read -> nil; write 1; cas [1 2]; read -> 2", "pass: 4 successful operations fit a legal order."},
	{"register", "write 1; write 2; read -> 1", "fail: Process 9 read 1 at line 6, but process 9 had overwritten it with 2 by line 4."},
	{"register", "write 1; read -> nil; read -> nil", "fail: Process 9 read nil at line 4, but process 9 had set it to 1 by line 2, and that write never came back: the last read, at line 6, still found nil."},
	{"register", "0 invoke write 1; 0 info write :timed-out; write 2; read -> 2; read -> 1", "pass"},
	{"register", "0 invoke write 1; write 2; read -> 1; write 3; read -> 1", "fail: No order fits these"},
	{"register", "0 invoke write 1; 0 fail write 1; read -> 1", "fail: Process 9 read 1 at line 4, but 1 could only come from process 0's write, which failed at line 2."},
	{"register", "read -> 1; write 1", "fail: Process 9 read 1 at line 2, but process 9's write of 1 began only at line 3."},
	{"register", "write 1; 0 invoke cas [1 2]; 0 fail cas [1 2]; read -> 1", "pass"},
	{"register", "write 1; read -> :timed-out; write 2 -> :timed-out; read -> 2", "pass: 3 successful"},
	{"register", "write nil -> 1; read -> 1", "pass"},
	{"register", "read -> 0", "fail: Process 9 read 0 at line 2, but nobody wrote 0."},
	{"register 0", "read -> 0; write 1; read -> 1", "pass"},
	{"register 0", "read -> nil", "fail"},
	{"register [", "read -> 0", "h: --initial [: it is not a whole value"},
	{"register", "0 invoke write 1; 0 info write 1; 1 invoke read; 1 fail read", "unknown: No operation succeeded"},
	{"register", "write 1; add 1", `h:3: the register model has no function "add", only read, write and cas; no model fits`},
	{"register", "add 1; read -> 1", "; models that fit this file: counter"},
	{"register", "cas 1", "h:1: a cas takes [old new], not 1"},
	{"", "acquire", "h: give --model: models that fit this file: mutex"},
	{"stack", "acquire", `there is no model named "stack"`},

	{"cas-register", "write [1 5]; write [2 6]; cas [1 [5 7]]; read [1 nil] -> [1 7]; read [2 nil] -> [2 6]", "pass: 5 successful operations on 2 keys"},
	{"cas-register", "write [:a 5]; read [:b nil] -> [:b 5]", "fail: On key :b, process 9 read 5 at line 4, but nobody wrote 5."},
	{"cas-register", "cas [nil 1]; cas [1 2]", "pass"},
	{"cas-register", "write [1 5]; write [2 6]; read -> [1 5]", "h: every value is a pair"},
	{"cas-register keyed", "write [1 5]; write [2 6]; read -> [1 5]; 0 invoke read nil", "pass"},
	{"cas-register unkeyed", "write [1 5]; write [2 6]; read -> [1 5]", "fail"},
	{"cas-register keyed", "cas [1 2]; write 1", "h:1: a cas takes [old new], not 2; models that fit this file: register, cas-register"},
	{"cas-register", "read [1 nil] -> [1 nil]; write 1", "h:3: in a keyed history each value is [key value], but this write has 1"},
	{"cas-register", "read [1 nil] -> [2 nil]", "h:2: this read is invoked on key 1 and completed on key 2"},

	{"multi-register", "txn [[:write :x 1] [:write :y 1]]; txn [[:read :x nil] [:read :y nil]] -> [[:read :x 1] [:read :y nil]]", "fail"},
	{"multi-register", "0 invoke txn [[:read :x nil] [:write :y 1]]; txn [[:write :x 1]]; txn [[:read :y nil]] -> [[:read :y 1]]", "pass"},
	{"multi-register", "txn [[:write :x 1] [:read :x nil]]", "fail"},
	{"multi-register 0", "0 invoke txn [[:write :x 1] [:write :y 1]]; txn [] -> [[:read :x 1] [:read :y 0]]", "fail"},
	{"multi-register", "txn [[:add :x 1]]", "h:1: a txn is made of"},

	{"kv", `append [1 "a"]; append [1 "a"]; get [1 nil] -> [1 "aa"]; get [2 nil] -> [2 ""]`, "pass"},
	{"kv", `append [1 "a"]; append [1 "b"]; get [1 nil] -> [1 "b"]`, `fail: On key 1, process 9 read "b" at line 6, without the "a" that process 9 had appended by line 2.`},
	{"kv x", `append [1 "a"]; get [1 nil] -> [1 "xa"]`, "pass"},
	{"kv", `append "a"`, "h:1: the kv model needs a key field"},

	{"mutex", "acquire; 0 invoke release; acquire; release", "pass"},
	{"mutex", "acquire; acquire", "fail: Process 9 acquired the lock at line 4, but process 9 had held it since line 2"},
	{"mutex", "0 invoke release; acquire; acquire; acquire", "fail: Process 9 acquired the lock at line 7, which makes 3 acquires since line 2, but only 1 release can have come between them."},
	{"mutex", "release", "fail: Process 9 released the lock at line 2, but nobody had acquired it."},
	{"mutex 1", "acquire", "has no initial value"},

	{"set", "add 1; 0 invoke add 2; 1 invoke add 3; read -> #{}; read -> #{3 1}", "pass"},
	{"set", "add 1; add 2; read -> [2 2 5]", "fail: 1 element was lost (1): process 9 had added 1 by line 2, but process 9's final read at line 6 lacks it. 1 element was duplicated (2): process 9 read 2 more than once at line 6. 1 element was unexpected (5)"},
	{"set", "0 invoke add 1; read -> [1]; read -> []", "fail: 1 element was lost"},
	{"set", "0 invoke add 1; 0 fail add 1; read -> [1]", "fail: 1 element was unexpected"},
	{"set", "add 1; 0 invoke read; add 2; 0 ok read [1]", `["No read began late enough to judge 1 element."]`},
	{"set", "add 1", "unknown: There is no judgement, as the set was never read."},
	{"set", "read -> []; add 1", "unknown"},
	{"set", "add 1; read -> 1", "h:4: a read must return a list or a set, not 1; models that fit this file: counter"},

	{"counter", "add 2; 0 invoke add 3; 1 invoke add -1; read -> 1; read -> 5", "pass"},
	{"counter", "add 2; 0 invoke add 3; read -> 6; read -> 1", "fail: 2 reads were out of bounds (6 and 1): process 9 read 6 at line 5, but the adds allow only 2 to 5."},
	{"counter", "0 invoke add 3; 0 fail add 3; read -> 3", "fail"},
	{"counter", "0 invoke read; add 1; 0 ok read 0; read -> 1", "pass"},
	{"counter 9223372036854775807", "add 1; read -> -9223372036854775808", "fail"},
	{"counter", "add 1", "unknown"},

	{"queue", "enqueue 1; enqueue 1; 0 invoke enqueue 2; dequeue -> 2; drain -> [1 1]", "pass"},
	{"queue", "enqueue 1; enqueue 2; dequeue -> 2; drain -> [2 3]", "fail: 1 item was lost (1): process 9 had enqueued 1 by line 2, but nobody took it, and process 9's drain left the queue empty at line 8. 1 item was duplicated (2)"},
	{"queue", "dequeue -> 1; enqueue 1; drain -> [1]", "fail: 1 item was unexpected"},
	{"queue", "enqueue 1; 0 invoke dequeue; drain -> []", `["Dequeues with no answer may have taken 1 item that nobody saw."]`},
	{"queue", "enqueue 1; enqueue 2; 0 invoke dequeue; drain -> []", "fail: 1 item was lost"},
	{"queue", "enqueue 1; 0 invoke drain; drain -> []", "unknown"},
	{"queue", "enqueue 1", "unknown: There is no judgement, as the queue was not drained"},
}

func TestStoriesInFiles(t *testing.T) {
	for _, c := range stories {
		if got := judgeText(c.options, columns(c.story), checkers.Budget{}); !strings.Contains(got, c.want) {
			t.Errorf("%s: %s\n got %s\nwant %s", c.options, c.story, got, c.want)
		}
	}
}

func TestAFailureSaysWhatMightHaveBeenMisread(t *testing.T) {
	for text, want := range map[string]string{
		strings.TrimSpace(columns("write 12; read -> 1")): "rests on line 4, which has no line end",
		`{:process 0 :type :invoke :f :write :key :a :value [1 5]} {:process 0 :type :ok}
		 {:process 0 :type :invoke :f :read :key :b :value [1 nil]} {:process 0 :type :ok :value [1 nil]}`: "the key field is ignored",
	} {
		if got := judgeText("register", text, checkers.Budget{}); !strings.Contains(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestAHistoryKeepsItsVerdictInAFile(t *testing.T) {
	for seed := range uint64(240) {
		rng := rand.New(rand.NewPCG(seed, 0))
		model := []string{history.RegisterModel, "kv", "mutex", "multi-register"}[seed%4]
		shape := oracle.Shape{Model: model, Ops: 30, Clients: 4, Keys: 2, Values: 3, CAS: true, Info: 0.1, Fail: 0.1}
		h := shape.Generate(rng)
		for range 4 {
			h.Damage(rng)
		}
		want := history.Passed
		for i := range h.Ops {
			h.Ops[i].Mismatch = false // a file's fail says only that nothing happened
		}
		for _, o := range h.Judge(t.Context(), 1<<30, 2) {
			if len(o.Findings) > 0 {
				want = history.Failed
			}
		}
		var file bytes.Buffer
		if err := jepsen.Write(&file, h.Run(), []jepsen.Format{jepsen.EDN, jepsen.JSON, jepsen.JSONLines}[seed%3]); err != nil {
			t.Fatal(err)
		}
		if got := judgeText(model, file.String(), checkers.Budget{}); !strings.HasPrefix(got, string(want)) {
			t.Fatalf("seed %d: got %s, want %s of\n%s", seed, got, want, &file)
		}
	}
}

// hardStory needs a search through the subsets of 54 transactions at once. They lead from each of
// seven values to each other, and likewise among four more, to which nothing leads from the first.
func hardStory() string {
	var calls, returns strings.Builder
	for n := range 11 * 11 {
		if from, to := n/11, n%11; from != to && (from < 7) == (to < 7) {
			fmt.Fprintf(&calls, ";%d invoke txn [[:read :x nil] [:write :x %d]]", 10+n, to)
			fmt.Fprintf(&returns, ";%d ok txn [[:read :x %d] [:write :x %d]]", 10+n, from, to)
		}
	}
	return "txn [[:write :x 0]]" + calls.String() + returns.String()
}

func TestBudgets(t *testing.T) {
	hard := columns(hardStory())
	for _, c := range []struct {
		budget checkers.Budget
		want   string
	}{
		{checkers.Budget{Time: 100 * time.Millisecond}, "the time budget ran out"},
		{checkers.Budget{Memory: 1 << 20}, "the memory budget ran out."},
		{checkers.Budget{Memory: 1000}, "the memory budget ran out while the file was read."},
	} {
		if got := judgeText("multi-register", hard, c.budget); !strings.HasPrefix(got, "unknown") || !strings.Contains(got, c.want) {
			t.Errorf("%+v: got %s, want %s", c.budget, got, c.want)
		}
	}
}

func TestASilentPipeIsNoHang(t *testing.T) {
	pipe, _ := io.Pipe()
	defer pipe.Close()
	j, err := checkers.JudgeFile(t.Context(), checkers.File{Content: pipe, Model: "set"}, checkers.Budget{Time: time.Millisecond})
	if err != nil || j.Result.Verdict != history.Unknown {
		t.Errorf("got %+v, %v", j, err)
	}
}
