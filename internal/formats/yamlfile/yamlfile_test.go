package yamlfile

import (
	"fmt"
	"strings"
	"testing"
)

func TestSyntaxErrorsNameWhatCannotBeSeen(t *testing.T) {
	for text, want := range map[string]string{
		"a:\n\t- b\n":           "f:2: the file is not valid YAML, and this line is indented with a tab",
		"a:\u00a0b\nc: d\n":     "f:1: the file is not valid YAML, and this line has a no-break space",
		"```yaml\na: b\n```\n":  "f:1: the file is not valid YAML, and this line is a Markdown fence",
		"# a\u00a0note\na: [\n": "f is not valid YAML: line 2",
	} {
		if _, err := Parse("f", strings.NewReader(text)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v", text, err)
		}
	}
}

func TestAliasesCannotMakeASmallFileHuge(t *testing.T) {
	text := "- &l0 [x, x, x, x, x, x, x, x, x, x]\n"
	for i := 1; i < 12; i++ {
		text += fmt.Sprintf("- &l%d [%s]\n", i, strings.Repeat(fmt.Sprintf("*l%d, ", i-1), 10))
	}
	file, err := Parse("f", strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	var walk func(Value)
	walk = func(v Value) {
		if v.IsList() {
			for _, item := range v.Items("an item") {
				walk(item)
			}
		}
	}
	if walk(file.Root()); file.Err() == nil || !strings.Contains(file.Err().Error(), "expand too far") {
		t.Errorf("got %v", file.Err())
	}
}
