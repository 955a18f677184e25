package checkers_test

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/shakedown-testbed/shakedown/checkers"
)

type story struct{ options, story, want string }

// silent ends what judgeText says of a verdict that has no note and no warning.
const silent = ". [] []"

var replyStories = []story{
	{"register", "write 1 -> true; read -> 1; write nil -> true; read -> nil", silent},
	{"register", "write nil -> true; read -> true", silent},
	{"register", "write 1 -> nil; write 2 -> 1; write 3 -> 2; write 4 -> 3; read -> 3", "fail: Process 9 read 3"},
	{"lottery unkeyed", "draw nil -> [1 5]; read -> [1 5]", silent},
	{"multi-register", "txn [[:w :x 1]]; txn [[:r :x]] -> [[:r :x 1]]", silent},
	{"multi-register", "txn [[:w :x 1]]; txn [[:r :x]] -> [[:r :x]]", "h:4: a txn is made of"},
	{"multi-register", "txn [[:w :x 1]]; txn [[:get :x]] -> [[:r :x 1]]", "h:3: a txn is made of"},
	{"multi-register", "txn [[:w 1 5]]; txn [[:r 1 nil]] -> [[:w 1 9]]", "fail: Process 9 asked for [[:r 1 nil]] at line 3, but the reply at line 4 has other steps: [[:w 1 9]]."},
	{"multi-register", "txn [[:w 1 5]] -> [[:w 1 6]]; txn [[:r 1 nil]] -> [[:r 1 6]]", "fail: Process 9 asked"},
	{"multi-register", "txn [[:w 1 5]]; txn [[:r 1 nil]] -> [[:r 2 nil]]", "fail: Process 9 asked"},
	{"multi-register", "txn [[:w 1 5] [:w 2 5]] -> [[:w 1 5]]; txn [[:r 2 nil]] -> [[:r 2 nil]]", "fail: Process 9 asked"},
	{"multi-register", "txn [[:w 1 5]] -> []; txn [[:r 1 nil]] -> [[:r 1 nil]]", "fail: Process 9 asked"},
	{"multi-register", "txn [[:w 1 5] [:r 1 nil]] -> [[:r 1 nil] [:w 1 5]]", "fail: Process 9 asked"},
	{"multi-register", "txn [[:w 1 5] [:w 2 6]] -> [[:write 2 6] [:write 1 5]]; txn [[:r 1 nil]] -> [[:r 1 5]]", "pass"},
	{"multi-register", "txn [[:w 1 5]] -> :ok; txn [[:r 1 nil]] -> [[:r 1 5]]", "pass"},
	{"multi-register", "txn [[:w 1 5]]; txn [[:r 1 nil]] -> 7", "h:4: a txn takes a list"},

	{"register", "write 1 -> 2; read -> 1", "h:2: the write of 1 at line 1 is completed with 2, and the verdict is pass by the invocations but fail by the completions"},
	{"register", "write 1 -> 2; read -> 2", "the verdict is fail by the invocations but pass by the completions"},
	{"register", "write [:a 1] -> [:a 2]; read [:a nil] -> [:a 1]", "h:2: the write of 1"},
	{"register", "write 1; cas [1 2] -> [1 3]; read -> 2", "h:4: the cas of [1 2]"},
	{"register", "write 1; cas [1 2] -> false; read -> 1", "is completed with false, and the verdict is fail by the invocations but pass"},
	{"register", "write 1 -> 2; write 3; read -> 3", "but the verdict is the same with either"},
	{"register", "write 1 -> 2; read -> 7", "fail"},
	{"register", `write 1 -> :ok; cas [1 2] -> true; write "a" -> "OK"; read -> "a"`, silent},
	{"register", "write 1; write nil -> :ok; read -> nil", "pass"},
	{"register", "write 7 -> 101; write 8 -> 102; write 9 -> 103; read -> 9", `pass: 4 successful operations fit a legal order. [] ["the write of 7 at line 1 is completed with 101 (3 replies differ`},
	{"register", "0 invoke write 1; 0 info write 2; read -> 2", "the verdict is fail by the invocations but pass"},
	{"register", "0 invoke write 1; 0 info write 500; read -> 1", "pass"},
	{"kv", `put [1 "a"] -> [1 "b"]; get [1 nil] -> [1 "a"]`, "h:2: the put of"},
	{"kv", `append [1 "a"]; append [1 "b"] -> [1 "ab"]; get [1 nil] -> [1 "ab"]`, "pass"},
	{"kv", `put [1 "a"]; 0 invoke put [1 "b"]; 0 info put [1 "no leader"]; get [1 nil] -> [1 "b"]`, silent},
	{"counter", "add 1; add 1 -> 2; read -> 2", `pass: In 3 successful operations, every read is within its bounds. [] ["the add of 1 at line 3 is completed with 2: the invocations are believed`},
	{"counter", "add 1; add 1 -> 2; read -> 3", "fail"},
	{"counter", "add 1 -> 5; read -> 1", "h:2: the add of 1"},
	{"set", "add 10 -> true; add 20 -> false; read -> [10 20]", silent},
	{"set", "add 10; add 20 -> 30; read -> [10 20]", "h:4: the add of 20"},
	{"queue", "enqueue 10 -> 1; enqueue 20 -> 2; drain -> [10 20]", "pass"},
	{"queue", "enqueue 10 -> 11; drain -> [10]", "h:2: the enqueue of 10"},
	{"ledger", "append 10 -> 0; append 20 -> 1; read -> [10 20]", "pass"},
	{"ledger", "append 10 -> 11; read -> [10]", "h:2: the append of 10"},
	{"g-set", "add 10; add 20 -> 30; read -> [10 20]", "h:4: the add of 20"},
	{"broadcast", "broadcast 10 -> 30; read -> [10]", "h:2: the broadcast of 10"},
	{"fifo-queue", "enqueue 10 -> 11; dequeue -> 10", "h:2: the enqueue of 10"},
	{"echo", `echo nil -> "a"`, "fail"},

	{"register", "write true -> false; read -> true", "h:2: the write of true"},
	{"register unkeyed", "write [1 2] -> [1 2 3]; read -> [1 2]", "h:2: the write of [1 2]"},
	{"register", `write 1; write 2 -> "2"; read -> 2`, `[] ["the write of 2 at line 3 is completed with \"2\", though others repeat`},
	{"register", "write [:a 1]; write [:a 2] -> 7; read [:a nil] -> [:a 2]", "is completed with 7, though others repeat"},
	{"register", "write 1 -> {:version 4}; read -> 1", `["The write of 1 at line 1 is completed with {:version 4}: such a reply is not judged."] []`},
	{"multi-register", "0 invoke txn [[:w :x 1]]; 0 info txn [[:w :x 2]]; txn [[:r :x 2]]", "the verdict is fail by the invocations but pass"},
	{"multi-register", "0 invoke txn [[:w :x 1]]; 0 info txn [[:w :x 2]]; txn [[:r :x 1]]", "the invocations are believed"},
	{"kafka", `0 invoke send [[:send "a" 1]]; 0 info send [[:send "a" 2]]; poll [[:poll]] -> [[:poll {"a" [[0 2]]}]]`, "the verdict is fail by the invocations but pass"},
}

var indeterminateStories = []story{
	{"multi-register", "txn [[:w :x nil]] -> [[:w :x 1]]; 0 invoke txn [[:w :x nil]]; txn [[:r :x 2]]", "unknown: There is no judgement, as the file does not give the value"},
	{"multi-register", "txn [[:w :x 1]]; 0 invoke txn [[:w :x nil]]; txn [[:r :x 2]]", "fail"},
	{"multi-register", "txn [[:w :x 1]]; txn [[:r :x 1]]; 0 invoke txn [[:w :x nil]]; txn [[:r :x nil]]", "pass"},
	{"set", "add 1; 0 invoke add nil; 0 info add 7; read -> [1 7]", "pass"},
	{"set", "add 1; 0 invoke add nil; 0 info add 7; read -> [1 8]", "fail"},
	{"set", "add 1; 0 invoke add nil; 0 info add :timed-out; read -> [1 7]", "unknown: There is no judgement, as the file does not give the value of the indeterminate add at line 3"},
	{"set", "add 1; 0 invoke add nil; 0 info add :no-leader; read -> [1 7]", "unknown"},
	{"set", "add 1; 0 invoke add nil; read -> [1]", "pass"},
	{"set", "add 1; 0 invoke add nil; read -> [7]", "fail: 1 element was lost"},
	{"register", "0 invoke write nil; 0 info write 7; read -> 7", "pass"},
	{"register", "write 1; 0 invoke cas nil; 0 info cas [1 7]; read -> 7", "pass"},
	{"register", "write nil -> 1; 0 invoke write nil; read -> 7", "unknown"},
	{"register", "write nil -> 1; read -> 7; 0 invoke write nil", "fail"},
	{"register", "write 1; 0 invoke write nil; read -> nil", "pass"},
	{"register", "write 1; 0 invoke write nil; read -> 7", "fail"},
	{"register", "write [:a 1]; 0 invoke write nil; 0 info write [:a 7]; read [:a nil] -> [:a 7]", "pass"},
	{"register", "write [:a 1]; 0 invoke write nil; read [:a nil] -> [:a 7]", "unknown"},
	{"register", "write [:a 1]; 0 invoke cas [:b nil]; read [:a nil] -> [:a 7]", "fail"},
	{"register", "0 invoke write [:a 1]; 0 info write [:timeout 5]; read [:a nil] -> [:a 1]", "pass"},
	{"counter", "add 1; 0 invoke add nil; 0 info add 7; read -> 8", "pass"},
	{"counter", "add 1; 0 invoke add nil; 0 info add :timed-out; read -> 8", "unknown"},
	{"queue", "enqueue 1; 0 invoke enqueue nil; 0 info enqueue 7; drain -> [1 7]", "pass"},
	{"kv", `put [1 "a"]; 0 invoke append [1 nil]; 0 info append [1 "b"]; get [1 nil] -> [1 "ab"]`, "pass"},
	{"ledger", "append 1; 0 invoke append nil; 1 invoke append nil; read -> [1]", "pass"},
	{"multi-register", "0 invoke txn nil; 0 info txn [[:w :x 1]]; txn [[:r :x nil]] -> [[:r :x 1]]", "pass"},
	{"multi-register", "0 invoke txn [[:w :x nil]]; 0 info txn [[:w :x 1]]; txn [[:r :x nil]] -> [[:r :x 1]]", "pass"},
	{"multi-register", "0 invoke txn nil; txn [[:r :x nil]] -> [[:r :x 1]]", "unknown"},
	{"set", "add 1; 0 invoke add nil; read -> [1 1]", "fail"},
	{"queue", "enqueue 1; 0 invoke enqueue nil; drain -> [1 1]", "unknown"},
	{"fifo-queue", "0 invoke enqueue nil; 0 info enqueue 7; enqueue 1; drain -> [7 1]", "pass"},
	{"broadcast", "broadcast 1; 0 invoke broadcast nil; 0 info broadcast 7; read -> [1 7]", silent},
	{"echo", "echo 1; 0 invoke echo nil; 0 info echo nil", "fail"},
	{"kafka", `0 invoke send nil; 0 info send [[:send "a" 2]]; poll [[:poll]] -> [[:poll {"a" [[0 2]]}]]`, "pass"},
	{"kafka", `0 invoke send nil; poll [[:poll]] -> [[:poll {"a" [[0 2]]}]]`, "unknown"},
	{"kafka", `0 invoke send nil; 1 invoke assign nil; send [[:send "a" 1]] -> [[:send "a" [0 1]]]; poll [[:poll]] -> [[:poll {}]]`, "fail"},
}

var earnedStories = []story{
	{"multi-register", "txn [[:w :x 1] [:r :x 1]]; txn [[:w :x 2] [:r :x 2]]", "unknown"},
	{"multi-register", "txn [[:w :x 1]]; txn [[:r :x 1] [:w :x 2] [:r :x 2]]", silent},
	{"register", "0 invoke write 1; 0 fail write 1; 0 invoke write 2; 0 fail write 2; read -> nil", "unknown: No write or cas succeeded, so the history proves nothing: all 2 write operations failed."},
	{"register", "write 1; 0 invoke read; 0 info read", "unknown: No read or cas succeeded, so the history proves nothing: the only read had no definite outcome."},
	{"register", "0 invoke write 1; 0 fail write 1", "unknown: No operation succeeded, so the history proves nothing. The only write failed."},
	{"register", "write 1; write 2", "unknown: The history has no read or cas"},
	{"register", "read -> nil; write 1", "unknown: The history proves nothing, as no successful read or cas came after a successful write or cas that changed the value."},
	{"register", "0 invoke read; write 1; 0 ok read nil", "unknown"},
	{"register", "0 invoke read; write 1; 0 ok read 1", "pass"},
	{"register", "0 invoke write 1; read -> nil", "unknown"},
	{"register", "0 invoke write 1; read -> 1", "pass"},
	{"register", "cas [nil 1]", "unknown"},
	{"register", "read -> 1", "fail"},
	{"register 0", "read -> 0; write 1", "unknown"},
	{"register", "write [:a 1]; read [:b nil] -> [:b nil]", "on any one key"},
	{"register", "write [:a 1]; write [:b 1]; read [:b nil] -> [:b 1]", `pass: 3 successful operations on 2 keys fit a legal order. ["On 1 of 2 keys, such as :a, no successful read`},
	{"register", "write 1; 0 invoke cas [1 2]; 0 fail cas [1 2]; read -> 1", `pass: 2 successful operations fit a legal order. [] ["no cas succeeded`},
	{"multi-register", "txn [[:w :x 1]]; txn [[:w :x 2]]", "unknown: The history proves nothing, as no txn read a register after another's successful write had changed it."},
	{"multi-register", "txn [[:r :x nil]]; 0 invoke txn [[:w :x 1]]; 0 fail txn; txn [[:r :x nil]]", "unknown"},
	{"multi-register", "txn [[:w :x 1]]; txn [[:r :y nil]]", "unknown"},
	{"multi-register", "txn [[:w :x 1]]; txn [[:r :x nil]] -> nil", "unknown"},
	{"kv", `get [1 nil] -> [1 ""]; put [1 "a"]`, "unknown"},
	{"kv x", `0 invoke put [1 "a"]; get [1 nil] -> [1 "x"]`, "unknown: No put or append succeeded"},
	{"mutex", "acquire; 0 invoke release; 0 fail release", "unknown: The history proves nothing, as no two operations succeeded that could contradict each other: the only release failed."},
	{"mutex", "0 invoke acquire; release", "unknown: No acquire succeeded"},
	{"mutex", "acquire; release", "pass"},
	{"set", "0 invoke add 1; read -> []", "unknown: No add succeeded"},
	{"counter", "0 invoke add 1; read -> 0", "unknown: No add succeeded"},
	{"counter 5", "read -> 5; add 1", "unknown"},
	{"queue", "0 invoke enqueue 1; 0 fail enqueue 1; drain -> []", "unknown: No enqueue succeeded"},
	{"ledger", "read -> []; append 1", "unknown"},
	{"lottery", "0 invoke draw 1; read -> nil", "unknown: No draw succeeded"},
	{"set-full", "0 invoke add 1; read -> []", "unknown: No add succeeded"},
	{"g-set", "add 1; 0 invoke read; 0 fail read", "unknown: No read succeeded"},
	{"broadcast", "0 invoke broadcast 1; read -> []", "unknown: No broadcast succeeded"},
	{"g-counter", "0 invoke add 1; read -> 0", "unknown: No add succeeded"},
	{"pn-counter", "add -1; 0 invoke read", "unknown: No read succeeded"},
	{"total-queue", "0 invoke enqueue 1; drain -> []", "unknown: No enqueue succeeded"},
	{"fifo-queue", "enqueue 1; 0 invoke dequeue; 0 fail dequeue", "unknown: No dequeue or drain succeeded"},
	{"fifo-queue", "dequeue -> nil; enqueue 1", "unknown"},
	{"fifo-queue", "0 invoke enqueue [:a 1]; dequeue [:a nil]; enqueue [:b 1]", "on any one key"},
	{"unique-ids", "0 invoke generate; 0 fail generate", "The only generate failed."},
	{"unique-ids", "generate -> 1", "unknown"},
	{"echo", "0 invoke echo 1", "unknown"},
	{"kafka", `0 invoke send [[:send "a" 1]]; poll [[:poll]] -> [[:poll {}]]`, "unknown: No send succeeded"},

	// An update that changes nothing cannot be missed.
	{"register", "write nil; read -> nil", "unknown"},
	{"register 3", "write 3; cas [3 3]; read -> 3", "unknown"},
	{"multi-register {:x 1}", "txn [[:w :x 1]]; txn [[:r :x 1]]", "unknown"},
	{"kv", `append [1 ""]; put [1 ""]; get [1 nil] -> [1 ""]`, "unknown"},
	{"counter", "add 0; read -> 0", "unknown"},
	{"counter", "add 1; add -1; read -> 0", `pass: In 3 successful operations, every read is within its bounds. [] ["no operation saw the effect of an update`},
	{"set", "add 0; read -> [0]", "pass"},
}

var startStories = []story{
	{"register", "write [1 5]; read -> [1 5]", `pass: 2 successful operations fit a legal order. ["Each value may also be [key value].`},
	{"register", "write [1 5]; read -> [1 6]", "fail"},
	{"register", "write [1 5]; write [2 5]; read [1 nil] -> [1 5]; write [nil 1]; read [nil nil] -> [nil 2]", "fail: On key nil"},
	{"register", "write [1 5]; write [nil 1]; read [1 nil] -> [1 5]", "pass"},
	{"register", "write [1 5]; write [2 6]; read -> [1 5]", "give --keyed if it is (the verdict is then pass), or else --keyed=false (fail)"},

	{"multi-register {:x 1, :y 2}", "txn [[:r :x nil] [:r :y nil] [:r :z nil] [:w :x 3]] -> [[:r :x 1] [:r :y 2] [:r :z nil] [:w :x 3]]; txn [[:r :x 3] [:r :y 2]]", "pass"},
	{"multi-register {:x 1, :y 2}", "txn [[:r :x 2] [:r :y 1]]", "fail"},
	{`multi-register {"x": 1, "7": 2}`, "txn [[:r :x 1] [:r 7 2] [:w 7 3]]; txn [[:r 7 3]]", "pass"},
	{`multi-register {:x 1, "x" 2}`, `txn [[:r :x 1] [:r "x" 2] [:w :x 3]]; txn [[:r :x 3]]`, "pass"},
	{"multi-register {:x 1}", "txn [:a [[:r :x 1] [:w :x 3]]]; txn [:a [[:r :x 3]]]; txn [:b [[:r :x 1]]]", "pass"},
	{"multi-register {:a {:x 1}}", "txn [:a [[:r :x 1] [:w :x 3]]]; txn [:a [[:r :x 3]]]; txn [:b [[:r :x nil]]]", "pass"},
	{"multi-register {:y 2}", "txn [[:r :x nil] [:w :x 1]]; txn [[:r :x 1]]; 1 invoke txn [[:r :y nil]]; 1 info txn [[:r :y nil]]", "pass"},
	{"multi-register {:y 2}", "txn [[:r :x nil] [:w :x 1]]; txn [[:r :x 1]]; 1 invoke txn [[:w :y 3]]; 1 fail txn [[:w :y 3]]", "pass"},
	{"multi-register {:x 1, :q 2}", "txn [[:r :x 1] [:r :y 2]]", "--initial names :q, which is no key of this file"},
	{"register {:a 1, :b 2}", "read [:a nil] -> [:a 1]; cas [:b [2 3]]; read [:b nil] -> [:b 3]", "pass"},
	{"register {:a 1}", "read -> {:a 1}; write 2; read -> 2", "pass"},
	{"register {:a 1}", "read [:a nil] -> [:a {:a 1}]; write [:a 2]; read [:a nil] -> [:a 2]", "pass"},
	{`kv {"a" "x"}`, `append ["a" "y"]; get ["a" nil] -> ["a" "xy"]; get ["b" nil] -> ["b" ""]`, "pass"},
	{"kv {}x", `append ["a" "y"]; get ["a" nil] -> ["a" "{}xy"]`, "pass"},
	{"counter {1 10, 2 20}", "add [1 1]; read [1 nil] -> [1 11]; read [2 nil] -> [2 20]", "pass"},
	{"counter {1 :a}", "add [1 1]; read [1 nil] -> [1 1]", "on key 1, the counter model cannot start there"},
	{"counter {3 1}", "add [1 1]; read [1 nil] -> [1 1]", "the file has no key 3"},
}

var adviceStories = []story{
	{"register", "read -> 0; write 1; read -> 1", "With --initial 0, this history passes."},
	{"register", `cas ["a b" 1]; read -> 1`, `With --initial '\"a b\"', this history passes.`},
	{"register", "read -> 0", "With --initial 0 nothing fails, though the history then proves nothing."},
	{"register 0", "read -> nil; write 1; read -> 1", "With no --initial, this history passes."},
	{"register", "read -> 0; write 1; read -> 0", silent},
	{"register", "write 1; read -> 0", silent},
	{"register", "read [1 nil] -> [1 5]; read [2 nil] -> [2 6]; write [3 1]; read [3 nil] -> [3 1]", "With --initial '{1 5, 2 6}', this"},
	{"multi-register", "txn [[:read :x 0] [:read :y 0] [:write :x 1]]; txn [[:read :x 1]]", "With --initial 0, this"},
	{"multi-register", "txn [[:read :x 0] [:read :y 5] [:write :x 1]]; txn [[:read :x 1]]", "With --initial '{:x 0, :y 5}', this"},
	{"kv", `append [1 "a"]; append [1 "b"]; get [1 nil] -> [1 "xab"]`, `With --initial '\"x\"', this`},
	{"counter", "add 1; read -> 101; add 2; read -> 103", "With --initial 100, this"},
	{"queue", "enqueue 1; dequeue -> 1; drain -> [1]", "With --model total-queue, this"},
	{"fifo-queue", "enqueue 1; enqueue 2; drain -> [2 1]", "With --model queue, this"},
	{"set", "add 1; read -> [1 1]", "With --model set-full, this"},
	{"register unkeyed", "write [1 5]; write [2 6]; read -> [1 5]", "With --keyed, this"},
	{"register keyed", "write [1 5]; write [1 6]; read -> [1 5]", silent},

	{"multi-register", "txn [[:append 1 2] [:r 1 nil]]", "no model fits all of this file's operations; this looks like the workload list-append: no model here"},
	{"multi-register", "txn [[:w 1 2]]; txn [[:r 1 nil]]", "This looks like the workload rw-register"},
	{"", "read -> {0 100}; transfer {:from 0, :to 1, :amount 5}", "the workload bank"},
	{"register", "write [[:w 0 1]]; read [[:r 0 nil] [:r 1 nil]] -> [[:r 0 1] [:r 1 nil]]", "the workload long-fork"},
	{"register", "write 1; read -> 1; sync", `the nearest is register, if the "sync" operations are renamed`},
	{"register", "frobnicate", "rename its functions"},
}

var meaningStories = slices.Concat(replyStories, indeterminateStories, earnedStories, startStories, adviceStories)

func TestWhatAFileMeans(t *testing.T) {
	for _, c := range meaningStories {
		got := judgeText(c.options, columns(c.story), checkers.Budget{})
		if verdict := !strings.Contains(c.want, " "); !strings.Contains(got, c.want) || verdict && !strings.HasPrefix(got, c.want) {
			t.Errorf("%s: %s\n got %s\nwant %s", c.options, c.story, got, c.want)
		}
	}
}

func TestFinalMarksAndTimesReachTheModels(t *testing.T) {
	const ops = `{:process 0 :type :invoke :f :add :value %[1]d :time 0} {:process 0 :type :ok :value %[1]d :time 1000000}
		{:process 1 :type :invoke :f :read :time 8000000} {:process 1 :type :ok :value %[2]s :time 9000000}
		{:process 1 :type :invoke :f :read :time 20000000 :final? %[4]t} {:process 1 :type :ok :value %[3]s :time 21000000}
		{:process 2 :type :info :f :restart}`
	for _, c := range []story{
		{"g-counter", fmt.Sprintf(ops, 2, "0", "2", true), "pass"},
		{"g-counter", fmt.Sprintf(ops, 2, "0", "2", false), "unknown: There is no judgement, as no read is final"},
		{"counter", fmt.Sprintf(ops, 2, "0", "2", true), "With --model g-counter, this history passes."},
		{"counter", fmt.Sprintf(ops, -2, "0", "-2", true), "With --model pn-counter, this history passes."},
		{"set-full", fmt.Sprintf(ops, 2, "[]", "[2]", true), "stale (2 for 7 ms)"},
		{"set", fmt.Sprintf(ops, 2, "[]", "[2]", true), "has no invocation"},
	} {
		if got := judgeText(c.options, c.story, checkers.Budget{}); !strings.Contains(got, c.want) {
			t.Errorf("%s: %s\n got %s\nwant %s", c.options, c.story, got, c.want)
		}
	}
}

// A correct store of registers that start at values of their own fails, and must pass under the flag that is named.
func TestTheAdvisedStartIsRight(t *testing.T) {
	advised := regexp.MustCompile(`With --initial '?([^']*?)'?, this history passes`)
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 0))
		model := []string{"register", "multi-register"}[seed%2]
		state, steps := []int{10 + rng.IntN(2), 10 + rng.IntN(2), 10 + rng.IntN(2)}, []string{}
		for n := range 30 {
			key, f := rng.IntN(len(state)), "read"
			if n > 0 && rng.IntN(2) == 0 {
				f, state[key] = "write", rng.IntN(5)
			}
			switch {
			case model != "register":
				steps = append(steps, fmt.Sprintf("txn [[:%s %d %d]]", f, key, state[key]))
			case f == "read":
				steps = append(steps, fmt.Sprintf("read [%d nil] -> [%d %d]", key, key, state[key]))
			default:
				steps = append(steps, fmt.Sprintf("write [%d %d]", key, state[key]))
			}
		}
		text := columns(strings.Join(steps, ";"))
		got := judgeText(model, text, checkers.Budget{})
		flag := advised.FindStringSubmatch(got)
		if !strings.HasPrefix(got, "fail") || flag == nil {
			t.Fatalf("seed %d: got %s of\n%s", seed, got, text)
		}
		if got := judgeText(model+" "+flag[1], text, checkers.Budget{}); !strings.HasPrefix(got, "pass") {
			t.Fatalf("seed %d: with --initial %s, got %s of\n%s", seed, flag[1], got, text)
		}
	}
}
