package image

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"
)

// Self returns the path of a Linux build of the running program for an
// architecture. That is the program itself where it fits; otherwise Self
// cross-compiles it into the user's cache.
func Self(ctx context.Context, arch string) (string, error) {
	if runtime.GOOS == "linux" && runtime.GOARCH == arch {
		// This name holds even when the file has been replaced or deleted since the start.
		if pid, err := os.Readlink("/proc/self"); err == nil {
			return "/proc/" + pid + "/exe", nil
		}
		return os.Executable()
	}
	program, err := crossCompile(ctx, arch)
	if err != nil {
		return "", fmt.Errorf("this program is built for %s/%s and the engine runs linux/%s: build it with CGO_ENABLED=0 GOOS=linux GOARCH=%[3]s "+
			"and pass that as --node-binary (cross-compiling failed: %w)", runtime.GOOS, runtime.GOARCH, arch, err)
	}
	return program, nil
}

func crossCompile(ctx context.Context, arch string) (string, error) {
	build, ok := debug.ReadBuildInfo()
	if !ok || build.Path == "" || build.Path == "command-line-arguments" {
		return "", errors.New("the program does not say which package it was built from")
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	// One place for each program and version: go skips the link if the file is up to date.
	dir := filepath.Join(cache, "shakedown", filepath.FromSlash(build.Path), build.Main.Version)
	program := filepath.Join(dir, "bin", "linux_"+arch, "node")
	env := []string{"CGO_ENABLED=0", "GOOS=linux", "GOARCH=" + arch}
	if tested, isTest := strings.CutSuffix(build.Path, ".test"); isTest {
		_, err = goTool(ctx, env, "test", "-c", "-vet=off", "-o", program, tested)
		return program, err
	}
	if build.Main.Sum == "" { // built from a checkout, which must be the current directory's
		_, err = goTool(ctx, env, "build", "-o", program, build.Path)
		return program, err
	}
	// Built by `go install path@version`, which puts a foreign build nowhere but under GOPATH.
	modules, err := goTool(ctx, nil, "env", "GOMODCACHE")
	if err != nil {
		return "", err
	}
	env = append(env, "GOBIN=", "GOPATH="+dir, "GOMODCACHE="+modules)
	if _, err := goTool(ctx, env, "install", build.Path+"@"+build.Main.Version); err != nil {
		return "", err
	}
	installed, err := os.ReadDir(filepath.Dir(program))
	if err != nil || len(installed) == 0 {
		return "", errors.Join(errors.New("go install left no program"), err)
	}
	return filepath.Join(filepath.Dir(program), installed[0].Name()), nil
}

func goTool(ctx context.Context, env []string, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, "go", args...)
	cmd.Env = append(os.Environ(), env...)
	var complaint bytes.Buffer
	cmd.Stderr = &complaint
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("go %s: %w: %s", args[0], err, bytes.TrimSpace(complaint.Bytes()))
	}
	return string(bytes.TrimSpace(out)), nil
}
