package checkers_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/shakedown-testbed/shakedown/checkers"
)

// both is two transactions at once, after x and y are set to 1. Each reads both and then makes its write.
func both(first, second string) string {
	const reads = "[:read :x 1] [:read :y 1] "
	return "txn [[:write :x 1] [:write :y 1]]; 0 invoke txn [" + reads + first + "]; 1 invoke txn [" + reads + second + "];" +
		"0 ok txn [" + reads + first + "]; 1 ok txn [" + reads + second + "]"
}

func TestNarrowFailuresAreWorded(t *testing.T) {
	var timeOuts, locks string
	for p := 10; p < 30; p++ {
		timeOuts += fmt.Sprintf("%d invoke write 1; %[1]d info write 1;", p)
		locks += fmt.Sprintf("%d invoke release; %[1]d info release;", p)
	}
	comebacks := func(n int) string { return strings.Repeat("write 0; read -> 1;", n) + "write 0" }
	for _, c := range []struct{ model, story, want string }{
		{"register", "write 1; 0 invoke cas [1 2]; 1 invoke cas [1 3]; 0 ok cas [1 2]; 1 ok cas [1 3]",
			"Process 1 changed 1 to 3 at line 6, and process 0 changed 1 to 2 at line 5 too, but nothing can have written 1 again between them."},
		{"register", "write 1; 2 invoke write 1; 0 invoke cas [1 2]; 1 invoke cas [1 3]; 0 ok cas [1 2]; 1 ok cas [1 3]", "pass:"},
		{"register", timeOuts + comebacks(21),
			"so the register must have changed to 1 at least 21 times since line 41, but only 20 operations can have done that."},
		{"register", timeOuts + comebacks(20), "pass:"},
		{"mutex", locks + strings.Repeat("acquire;", 21) + "acquire",
			"which makes 22 acquires since line 41, but only 20 releases can have come between them."},
		{"mutex", locks + strings.Repeat("acquire;", 19) + "acquire; release", "pass:"},
		{"multi-register", both("[:write :x 2]", "[:write :y 2]"),
			"(lines 3 to 5): the first found 1 in register :x, which the second replaced, and the second found 1 in register :y, which the first replaced"},
		{"multi-register", both("[:write :x 2]", "[:write :x 3]"),
			"(lines 3 to 5): both found 1 in register :x and replaced it, so one update was lost."},
		{"multi-register", both("[:write :x 2]", "[:write :z 2]"), "pass:"},
	} {
		if got := judgeText(c.model, columns(c.story), checkers.Budget{}); !strings.Contains(got, c.want) {
			t.Errorf("%s:\n got %s\nwant %s", c.story, got, c.want)
		}
	}
}
