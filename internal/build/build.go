// Package build identifies the running program. A seed repeats a run only on
// the same build, and version numbers are not enough to tell builds apart, so
// it hashes the executable.
package build

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"runtime"
	"runtime/debug"
	"sync"

	"github.com/shakedown-testbed/shakedown/store"
)

// version is set by the linker for a release.
var version string

// Info describes this program. Its Hash is empty if the executable cannot be read.
var Info = sync.OnceValue(func() store.Build {
	b := store.Build{Version: version, Go: runtime.Version(), Hash: hashExecutable()}
	if info, ok := debug.ReadBuildInfo(); ok && b.Version == "" && info.Main.Version != "(devel)" {
		b.Version = info.Main.Version
	}
	if b.Version == "" {
		b.Version = "devel"
	}
	return b
})

func hashExecutable() string {
	path, err := os.Executable()
	if err != nil {
		return ""
	}
	f, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer f.Close()
	sum := sha256.New()
	if _, err := io.Copy(sum, f); err != nil {
		return ""
	}
	return fmt.Sprintf("%x", sum.Sum(nil)[:8])
}
