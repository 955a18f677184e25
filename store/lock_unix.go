//go:build unix

package store

import (
	"errors"
	"os"
	"syscall"
)

// locked reports whether a writer holds bbolt's lock on the file.
func locked(file *os.File) bool {
	return errors.Is(syscall.Flock(int(file.Fd()), syscall.LOCK_SH|syscall.LOCK_NB), syscall.EWOULDBLOCK)
}

// inUse reports whether an error says that someone has the file open, which stops nothing here.
func inUse(error) bool { return false }
