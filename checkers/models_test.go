package checkers_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/shakedown-testbed/shakedown/checkers"
)

// A story's step may end in "!", which marks its entries as final, and start with "@N", which moves the clock to N ms.
var (
	clockPrefix = regexp.MustCompile(`^@(\d+) `)
	wholeEntry  = regexp.MustCompile(`^(\d+) (\w+) (\w+) ?(.*)$`)
)

// entries expands a story into EDN. It has times only if it starts with one.
func entries(story string) string {
	var b strings.Builder
	clock := ""
	for step := range strings.SplitSeq(story, ";") {
		if step = strings.TrimSpace(step); step[0] == '@' {
			found := clockPrefix.FindStringSubmatch(step)
			step, clock = step[len(found[0]):], " :time "+strings.TrimLeft(found[1]+"00000", "0")+"0"
		}
		step, final := strings.CutSuffix(step, "!")
		for line := range strings.Lines(columns(step)) {
			part := wholeEntry.FindStringSubmatch(strings.TrimSpace(line))
			if part[4] == "" {
				part[4] = "nil"
			}
			fmt.Fprintf(&b, "{:process %s :type :%s :f :%s :value %s :final? %v%s}\n", part[1], part[2], part[3], part[4], final, clock)
		}
	}
	return b.String()
}

var setStories = []story{
	{"set", "add 1; read -> []!; read -> [1]!", "fail: 1 element was lost (1): process 9 had added 1 by line 2, but process 9's final read at line 4 lacks it, though process 9's at line 6 has it."},
	{"set", "add 1; read -> []; read -> [1]!", silent},
	{"set", "add 1; 0 invoke read; 1 invoke read; 0 ok read []; 1 ok read [1]", "fail"},
	{"set", "add 1; 0 invoke read; 1 invoke read; 1 ok read []; 0 ok read [1]", "fail"},
	{"set", "add 1; 0 invoke read; add 2; read -> [1 2]; 0 ok read []", "fail: 1 element was lost (1)"},
	{"set", "add 1; 0 invoke read; add 2; read -> [1 2]; 0 ok read [1]", silent},
	{"set", "add 1; 0 invoke read; 0 ok read []; read -> [1]", "that read counts as stale, unless it is marked :final? true"},
	{"set", "@1 add 1; @9000 0 invoke read; 0 ok read []; @9001 read -> [1]", "fail"},
	{"set", "add 1; read -> [1]; 0 invoke read!; 0 info read!", "unknown: There is no judgement, as no final read succeeded."},
	{"set", "add 1; read -> [1]!; 0 invoke read!; 0 info read!", "1 of 2 final reads did not succeed"},

	{"set-full", "add 1; add 2; read -> [1 2]; read -> [2]", "fail: 1 element was lost (1): process 9 had added 1 by line 2, but the last read, by process 9 at line 8, lacks it; the last to have it was process 9's at line 6."},
	{"set-full", "@1 add 1; add 2; @41 read -> [2]; @50 read -> [1 2]", "1 element was stale (1 for 40 ms): process 9 had added 1 by line 2, but process 9's read from line 5 still lacked it."},
	{"set-full", "add 1; read -> []; read -> [1]", "pass"},
	{"set-full", "add 1; 0 invoke add 2; 0 info add 2; read -> [1]", silent},
	{"set-full", "add 1; 0 invoke add 2; 0 info add 2; read -> [1 2]; read -> [1]", "fail"},
	{"set-full", "add 1; 0 invoke read; add 2; 0 ok read [1]", "No read began late enough to judge 1 element."},
	{"set-full", "add 1; read -> [1 1]", `pass: In 2 successful operations, the last read has every element whose last add was known before it began. [] ["1 element was duplicated`},
	{"set-full", "add 1; read -> [1 7]", "which nobody had added; --model set fails that"},
	{"set-full", "add 1; read -> []!; read -> [1]!", `"1 element was missing from a final read (1)`},
	{"set-full", "0 invoke add 1; 0 info add 1; read -> []", "unknown"},
	{"broadcast", "broadcast 1; broadcast 2; read -> [2]", "fail: 1 message was lost (1): process 9 had broadcast 1 by line 2"},
	{"broadcast", "broadcast [1 2]; read -> []; read -> [[1 2]]", "pass"},
	{"broadcast", "broadcast 1; read -> [1 7]", "which nobody had broadcast"},
}

var counterStories = []story{
	{"counter", "add 2; read -> 0; read -> 2!", "With --model g-counter, this history passes."},
	{"counter", "add 2; add -5; read -> 0; read -> -3!", "With --model pn-counter, this history passes."},
	{"counter", "add 2; read -> 0; read -> 1!", "but the adds allow only 2. [] []"},
	{"counter", "add 1; read -> 18446744073709551615", "fail: 1 read was out of bounds (18446744073709551615)"},
	{"counter", "add 9223372036854775807; add 2; read -> 9223372036854775809", silent},
	{"counter", "add 1; read -> 1; 0 invoke read!; 0 info read!", `pass: In 2 successful operations, every read is within its bounds. [] ["no final read succeeded`},
	{"g-counter", "add 1; add -1; add 1; add -1; read -> 18446744073709551616!", "fail"},
	{"g-counter", "add 9223372036854775807; add 2; read -> 9223372036854775809!", silent},
	{"counter", "add 1; 0 invoke add 5; read -> 6; read -> 1", "lower than an earlier one"},
	{"counter", "add 1; 0 invoke add 5; read -> 3", "no choice of the adds that may have taken effect gives it"},

	{"g-counter", "add 2; add 3; read -> 5!; read -> 2!", "fail: 1 final read was wrong (2): process 9 read 2 at line 8, but the total after 2 successful adds is 5; process 9 read 5 at line 6."},
	{"g-counter", "add 2; read -> 0; read -> 2!", silent},
	{"g-counter", "@1 add 2; read -> 0; @9000 0 invoke read; 0 ok read 2", "pass"},
	{"g-counter", "add 2; read -> 2", "unknown: There is no judgement, as no read is final"},
	{"g-counter", "add 2; read -> 2; 0 invoke read!; 0 info read!", "unknown"},
	{"g-counter", "add 2; read -> 9; read -> 2!", "beyond what any adds explain"},
	{"g-counter", "add 2; read -> 2; read -> 0; read -> 2!", "lower than an earlier one by the same process"},
	{"g-counter", "add -2; read -> -2!", "--model pn-counter is meant for this"},
	{"g-counter 10", "add 2; read -> 12!", "pass"},
	{"pn-counter", "add 2; 0 invoke add -5; 0 info add -5; read -> -3!", silent},
	{"pn-counter", "add 2; 0 invoke add -5; 0 info add -5; read -> 0!", "fail: 1 final read was wrong (0): process 9 read 0 at line 6, but the total after 1 successful add is 2, and no choice"},
	{"pn-counter", "add 2; 0 invoke add -5; 0 fail add -5; read -> -3!", "fail"},
	{"pn-counter", "add 2; 0 invoke add -5; read -> -3!; read -> 2!", "the final reads disagree"},
}

var replyModelStories = []story{
	{"unique-ids", "generate -> 1; generate -> 2; generate -> 1", "fail: 1 id was duplicated (1): process 9 got 1 at line 2, and process 9 got it at line 6."},
	{"unique-ids", `generate -> 1; generate -> "1"; generate -> [1]; generate -> 9007199254740993; generate -> 9007199254740992`, "pass"},
	{"unique-ids", `generate -> ["n1" 1]; generate -> ["n2" 1]`, "pass"},
	{"unique-ids", "generate -> {:a 1 :b 2}; generate -> {:b 2 :a 1}", "fail"},
	{"unique-ids", "generate -> 1; 0 invoke generate; 0 info generate 1; generate -> 2", "pass"},
	{"unique-ids", "generate -> 1; generate -> nil", "with no id"},
	{"unique-ids", "generate -> 1", "unknown"},

	{"echo", `echo "a" -> {:type "echo_ok" :echo "a"}; echo [1 2] -> [1 2]`, silent},
	{"echo", `echo "a" -> {:type "echo_ok" :echo "b"}`, `fail: 1 payload was echoed wrongly ("a"): process 9 sent "a", but got "b" back at line 2.`},
	{"echo", `echo "a" -> {:type "echo_ok"}`, "fail"},
	{"echo", `echo "a" -> nil`, "fail"},
	{"echo", `echo "a"; 0 invoke echo "b"; 0 info echo "b"`, `fail: 1 payload was never echoed ("b"): process 0 sent "b" at line 3, and got no answer.`},
	{"echo", `echo "a"; 0 invoke echo "b"`, "1 request was still open"},
}

// twoSent leaves a gap between its offsets.
const twoSent = `send [[:send "k" 10]] -> [[:send "k" [0 10]]]; send [[:send "k" 11]] -> [[:send "k" [2 11]]]; `

func polls(batches ...string) string {
	return `poll [[:poll]] -> [[:poll {"k" [` + strings.Join(batches, `]}]]; poll [[:poll]] -> [[:poll {"k" [`) + `]}]]`
}

// again sends the first of those once more.
func again(offset string) string {
	return `0 invoke send [[:send "k" 10]]; 0 ok send [[:send "k" [` + offset + ` 10]]]; `
}

var kafkaStories = []story{
	{"kafka", twoSent + polls("[0 10]", "", "[2 11]"), "pass"},
	{"kafka", twoSent + polls("[2 11]"), `fail: 1 message was lost (10 of key "k"): on key "k", process 9 sent 10 to offset 0 at line 2, and no poll returned it, though process 9 polled 11 from offset 2 at line 6.`},
	{"kafka", twoSent + polls("[0 10]"), "fail: 1 message was never polled"},
	{"kafka", twoSent + polls("[0 11] [2 10]"), "2 offsets were given to more than one message"},
	{"kafka", twoSent + polls("[0 10] [2 11] [3 11]"), "fail: 1 message was stored at more than one offset"},
	{"kafka", twoSent + polls("[0 10] [2 11] [3 12]"), "which nobody had sent"},
	{"kafka", twoSent + `0 invoke send [[:send "k" 12]]; 0 fail send [[:send "k" 12]]; ` + polls("[0 10] [2 11] [3 12]"), "fail: 1 failed send was polled"},
	{"kafka", twoSent + `0 invoke send [[:send "k" 12]]; 0 info send [[:send "k" 12]]; ` + polls("[0 10] [2 11] [3 12]"), "pass"},
	{"kafka", twoSent + polls("[0 10] [2 11]", "[2 11]"), "fail: 1 poll was not past the client's last"},
	{"kafka", twoSent + polls("[0 10] [2 11]") + `; assign ["j"]; assign ["k"]; ` + polls("[2 11]"), "pass"},
	{"kafka", twoSent + polls("[0 10] [2 11]") + `; assign ["k"]; ` + polls("[0 10]"), "right only after a seek"},
	{"kafka", twoSent + polls("[0 10] [2 11]", "", "[0 10]"), "which Maelstrom overlooks"},
	{"kafka", twoSent + `0 invoke send [[:send "k" 12]]; 0 ok send [[:send "k" [1 12]]]; ` + polls("[0 10] [1 12] [2 11]"), "stored behind one that was sent later"},
	{"kafka", twoSent + `send [[:send "k" 12]] -> [[:send "k" [1 12]]]; ` + polls("[0 10] [1 12] [2 11]"), "fail: 1 send was not past the client's last"},
	{"kafka", `send [[:send "k" 10]] -> [[:send "k" [0 11]]]; ` + polls("[0 10]"), "fail: 1 send was answered for another message"},
	{"kafka", twoSent + `0 invoke crash; 0 info crash; ` + polls("[0 10] [2 11]"), `does not record them."] []`},
	{"kafka", twoSent + again("3") + polls("[0 10] [2 11] [3 10]"), "pass"},
	{"kafka", twoSent + again("3") + polls("[2 11] [3 10]"), `fail: 1 message was lost (10 of key "k"): on key "k", process 9 sent 10 to offset 0`},
	{"kafka", twoSent + again("3") + polls("[0 10] [2 11]"), "fail: 1 message was never polled"},
	{"kafka", twoSent + again("nil") + polls("[0 10] [2 11]"), "fail: 1 message was"},
	{"kafka", twoSent + again("0") + polls("[0 10] [2 11]"), "fail: 1 offset was given to more than one message"},
	{"kafka", twoSent + `0 invoke poll [[:poll]]; 0 info poll [[:poll {"k" [[0 11]]}]]; ` + polls("[0 10] [2 11]"), "1 offset was given to more than one message"},
	{"kafka", twoSent + `0 invoke poll [[:poll]]; 0 info poll [[:poll {"k" [[2 11]]}]]; ` + polls("[0 10]"), "fail: 1 message was never polled"},
	{"kafka", twoSent + `0 invoke poll [[:poll]]; 0 info poll [:error "x"]; ` + polls("[0 10] [2 11]"), "pass"},
	{"kafka", twoSent + `0 invoke send [[:send "k" 12]]; 0 info send [[:send "k" [1 12]]]; ` + polls("[0 10] [2 11]"), "pass"},
	{"kafka", twoSent + `0 invoke send [[:send "k" 12]]; 0 info send [[:send "k" [5 12]]]; ` + polls("[0 10] [2 11] [3 12]"), "fail: 1 message was stored at more than one offset"},
	{"kafka", "send 10", "h:1: a send takes [[:send key message]], not 10"},
	{"kafka", twoSent + polls("10"), "h:6: a poll returns"},
}

var queueStories = []story{
	{"queue", "enqueue 1; drain -> []; 0 invoke dequeue; 0 info dequeue", "process 0's dequeue, which got no answer, began only at line 5."},
	{"queue", "enqueue 1; drain -> []; 0 invoke drain; drain -> []", "fail"},
	{"queue", "enqueue 1; dequeue -> nil; 0 invoke dequeue", "fail"},
	{"queue", "enqueue 1; 1 invoke drain; 0 invoke dequeue; 1 ok drain []", "pass"},
	{"queue", "0 invoke dequeue; 0 info dequeue; enqueue 1; drain -> []", "pass"},
	{"queue", "enqueue 1; dequeue -> nil; drain -> [1]", "taken after the queue had seemed empty"},
	{"queue", "enqueue 3; enqueue 3; drain -> [3]; drain -> [3]", "taken after the queue had seemed empty"},
	{"queue", "enqueue 3; drain -> [3]; enqueue 3; drain -> [3]", silent},
	{"queue", "enqueue 1; enqueue 2; dequeue -> 1; 0 invoke drain; 0 info drain [2]", "pass"},
	{"queue", "enqueue 1; enqueue 2; dequeue -> 1; 0 invoke drain; 0 info drain [1 2]", "fail: 1 item was duplicated (1)"},
	{"queue", "enqueue 1; dequeue -> 1; 0 invoke drain; 0 info drain [:closed 7]", "pass"},
	{"total-queue", "enqueue 1; enqueue 2; dequeue -> 1; 0 invoke drain; 0 info drain [2 7]", "fail: 1 item was unexpected (7)"},
	{"fifo-queue", "enqueue 1; enqueue 2; dequeue -> 1; 0 invoke drain; 0 info drain [2 7]", "fail: 1 item was unexpected (7)"},

	{"total-queue", "enqueue 1; enqueue 2; dequeue -> 2; dequeue -> nil; drain -> [1]", silent},
	{"total-queue", "enqueue 1; enqueue 1; drain -> [1]", "fail: 1 item was lost (1)"},
	{"total-queue", "enqueue 1; 0 invoke dequeue; drain -> []", "this model does not allow for the 1 dequeue with no answer, and --model queue does."},
	{"total-queue", "enqueue 1; enqueue 2; dequeue -> 1", "the queue was not drained after that"},
	{"total-queue", "enqueue 1; drain -> [1 7]", "fail: 1 item was unexpected (7)"},
	{"total-queue", "enqueue 1; drain -> [1 1]", `pass: In 2 successful operations, every item that went in came out, and none came out that nobody offered. [] ["1 item was duplicated`},
	{"total-queue", "enqueue 1; 0 invoke enqueue 2; 0 fail enqueue 2; drain -> [1 2]", "--model queue fails that"},
	{"total-queue", "enqueue 1; enqueue 2; dequeue -> 1; 0 invoke drain; 0 info drain", "unknown"},

	{"fifo-queue", "enqueue 1; enqueue 2; dequeue -> 2; dequeue -> 1", "fail: Process 9 took 2 at line 6, ahead of 1: process 9 had enqueued 1 by line 2, before process 9 began to enqueue 2 at line 3; " +
		`as for 1, process 9's dequeue, which took it, began only at line 7. ["With --model queue, this history passes."]`},
	{"fifo-queue", "0 invoke enqueue 1; enqueue 2; 0 ok enqueue 1; dequeue -> 2; dequeue -> 1", silent},
	{"fifo-queue", "enqueue 1; enqueue 2; 0 invoke dequeue; dequeue -> 2; 0 ok dequeue 1", silent},
	{"fifo-queue", "enqueue 1; enqueue 2; 0 invoke dequeue; 0 info dequeue; dequeue -> 2", "pass"},
	{"fifo-queue", "enqueue 1; enqueue 2; dequeue -> 2; 0 invoke dequeue; 0 info dequeue", "fail"},
	{"fifo-queue", "enqueue 1; enqueue 2; drain -> [2 1]", "and the drain has them the other way round."},
	{"fifo-queue", "enqueue 1; dequeue -> nil; dequeue -> 1", "fail: Process 9's dequeue found the queue empty at line 4, but process 9 had enqueued 1 by line 2"},
	{"fifo-queue", "enqueue 1; 0 invoke dequeue; enqueue 2; 1 invoke dequeue; 0 ok dequeue 1; 1 ok dequeue nil; dequeue -> 2", "fail"},
	{"fifo-queue", "enqueue 1; 0 invoke dequeue; enqueue 2; 1 invoke dequeue; 0 ok dequeue nil; 1 ok dequeue 1; dequeue -> 2", "until then the queue cannot have been empty either, because of 1."},
	{"fifo-queue", "enqueue 1; enqueue 2; enqueue 1; enqueue 2; drain -> [1 2 1 2]", silent},
	{"fifo-queue", "enqueue 1; enqueue 2; enqueue 1; enqueue 2; dequeue -> 1; dequeue -> 1", "fail: Process 9 took 1 at line 12, which no first-in, first-out order explains, " +
		"whichever of the equal items is which: in the order that gets furthest, the 2 that process 9 had enqueued by line 4 is in the way."},
	{"fifo-queue", "enqueue 1; enqueue 1; drain -> [1]", "fail: 1 item was lost (1)"},
	{"fifo-queue", "enqueue 1; enqueue 2; dequeue -> 1", "1 item may be lost or may still be in it"},
	{"fifo-queue", "enqueue 2; enqueue 1; drain -> #{2 1}", "h:6: this drain returns a set, but the model judges its order: record a list"},
	{"fifo-queue keyed", "enqueue [:k 2]; enqueue [:k 1]; drain [:k nil] -> [:k #{2 1}]", "h:6: this drain returns a set"},
	{"fifo-queue unkeyed", "enqueue 2; enqueue #{1 2}; drain -> [2 #{1 2}]", silent},
	{"ledger", "append 2; append 1; read -> #{2 1}", "h:6: this read returns a set"},
	{"queue", "enqueue 2; enqueue 1; drain -> #{2 1}", silent},
	{"fifo-queue", "dequeue -> nil; enqueue 1", "unknown"},
	{"fifo-queue", "enqueue nil; dequeue -> nil", "an enqueue needs a value"},
}

func TestEachModelRejectsItsFaultsAndAcceptsNearMisses(t *testing.T) {
	for _, stories := range [][]story{setStories, counterStories, replyModelStories, kafkaStories, queueStories} {
		for _, c := range stories {
			got := judgeText(c.options, entries(c.story), checkers.Budget{})
			switch verdict, _, _ := strings.Cut(c.want, ":"); {
			case !strings.Contains(got, c.want),
				!strings.Contains(verdict, " ") && !strings.HasPrefix(got, verdict),
				c.want == silent && !strings.HasPrefix(got, "pass"):
				t.Errorf("%s: %s\n got %s\nwant %s", c.options, c.story, got, c.want)
			}
		}
	}
}
