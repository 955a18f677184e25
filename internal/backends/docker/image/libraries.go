package image

import (
	"bytes"
	"context"
	"debug/elf"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os/exec"
	"runtime"
	"strings"
	"time"
)

// ErrUnfit says that a program cannot run in the engine's containers.
var ErrUnfit = errors.New("cannot run in a container")

var machines = map[string]elf.Machine{
	"amd64": elf.EM_X86_64, "arm64": elf.EM_AARCH64, "386": elf.EM_386, "arm": elf.EM_ARM,
	"ppc64le": elf.EM_PPC64, "s390x": elf.EM_S390, "riscv64": elf.EM_RISCV, "loong64": elf.EM_LOONGARCH,
}

// needs returns the loader and the shared libraries of a program: none if it is static.
func needs(program, arch string) ([]string, error) {
	remedy := "build it with CGO_ENABLED=0 GOOS=linux GOARCH=" + arch
	file, err := elf.Open(program)
	if unreadable := new(fs.PathError); errors.As(err, &unreadable) {
		return nil, fmt.Errorf("%s %w: %w", program, ErrUnfit, unreadable.Err)
	} else if err != nil {
		return nil, fmt.Errorf("%s %w, as it is not a Linux program: %s", program, ErrUnfit, remedy)
	}
	defer file.Close()
	if want, known := machines[arch]; known && file.Machine != want {
		return nil, fmt.Errorf("%s %w, as it is not built for the engine's architecture: %s", program, ErrUnfit, remedy)
	}
	for _, segment := range file.Progs {
		if segment.Type != elf.PT_INTERP {
			continue
		}
		if runtime.GOOS != "linux" || runtime.GOARCH != arch {
			return nil, fmt.Errorf("%s %w, as it needs libraries that this host lacks: %s", program, ErrUnfit, remedy)
		}
		loader, err := io.ReadAll(segment.Open())
		if err != nil {
			return nil, fmt.Errorf("%s %w: %w", program, ErrUnfit, err)
		}
		return askLoader(string(bytes.TrimRight(loader, "\x00")), program)
	}
	return nil, nil
}

// askLoader does what ldd does: only the loader knows all its rules of search.
func askLoader(loader, program string) ([]string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	out, err := exec.CommandContext(ctx, loader, "--list", program).CombinedOutput()
	if err != nil {
		return nil, fmt.Errorf("%s %w, as its libraries cannot be found (%w): %s", program, ErrUnfit, err, bytes.TrimSpace(out))
	}
	libraries := []string{loader}
	for line := range strings.Lines(string(out)) {
		// libc.so.6 => /lib/x86_64-linux-gnu/libc.so.6 (0x00007f3c)
		if _, found, ok := strings.Cut(line, " => "); ok {
			line = found
		}
		if library, _, _ := strings.Cut(strings.TrimSpace(line), " (0x"); strings.HasPrefix(library, "/") {
			libraries = append(libraries, library)
		}
	}
	return libraries, nil
}
