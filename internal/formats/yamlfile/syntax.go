package yamlfile

import (
	"fmt"
	"strings"
)

// syntaxError words a parser's error. What editors, chats and web pages do to
// YAML cannot be seen, and the parser only names the token that it tripped on.
func syntaxError(name string, data []byte, err error) error {
	number := 0
	for line := range strings.Lines(string(data)) {
		number++
		content := strings.TrimLeft(line, " \t")
		code, _, _ := strings.Cut(content, "#")
		var cause string
		switch {
		case strings.TrimSpace(code) == "":
			continue
		case strings.Contains(line[:len(line)-len(content)], "\t"):
			cause = "this line is indented with a tab: use spaces"
		case strings.Contains(code, "\u00a0"):
			cause = "this line has a no-break space: type a plain one in its place"
		case strings.HasPrefix(code, "```"):
			cause = "this line is a Markdown fence: remove it"
		default:
			continue
		}
		return fmt.Errorf("%s:%d: the file is not valid YAML, and %s (%s)", name, number, cause, strings.TrimPrefix(err.Error(), "yaml: "))
	}
	return fmt.Errorf("%s is not valid YAML: %s", name, strings.TrimPrefix(err.Error(), "yaml: "))
}
