package main

import (
	"os"
	"strings"
	"testing"
)

func TestCodeForOneSystemIsFoundInTestsToo(t *testing.T) {
	const unixOnly = "package p\n\nimport \"syscall\"\n\nfunc f() { syscall.Flock(0, 0) }\n"
	for name, portable := range map[string]bool{"q.go": false, "q_test.go": false, "q_linux.go": true} {
		t.Chdir(t.TempDir())
		for file, text := range map[string]string{"go.mod": "module p\ngo 1.26", "p.go": "package p", name: unixOnly} {
			if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		if err := check("windows"); (err == nil) != portable || err != nil && !strings.Contains(err.Error(), name+":5:20: undefined: syscall.Flock") {
			t.Errorf("with %s: %v", name, err)
		}
	}
}
