// Package shell writes commands for people to paste. An argument may be any
// text at all, and must reach the program as that text.
package shell

import (
	"cmp"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_.,/:=+@%"

// Command returns a command line of printable characters. An empty program is shakedown.
func Command(program string, args []string) string {
	line := quote(cmp.Or(program, "shakedown"))
	if strings.Contains(line, "=") && line == program { // or it would set a variable
		line = "'" + line + "'"
	}
	for _, arg := range args {
		line += " " + quote(arg)
	}
	return line
}

func quote(arg string) string {
	switch {
	case arg != "" && arg[0] != '=' && strings.Trim(arg, plain) == "": // zsh expands a leading =
		return arg
	case utf8.ValidString(arg) && !strings.ContainsFunc(arg, func(r rune) bool { return !unicode.IsPrint(r) }):
		return "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
	}
	// Only $'...' spells a control character without holding one.
	var b strings.Builder
	for _, c := range []byte(arg) {
		if c == ' ' || strings.IndexByte(plain, c) >= 0 {
			b.WriteByte(c)
		} else {
			fmt.Fprintf(&b, `\%03o`, c)
		}
	}
	return "$'" + b.String() + "'"
}
