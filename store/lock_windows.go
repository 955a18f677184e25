package store

import (
	"errors"
	"math"
	"os"

	"golang.org/x/sys/windows"
)

// locked reports whether a writer holds bbolt's lock on the file. Here that is
// a lock on the last byte that a file could have, so it keeps no reader out.
func locked(file *os.File) bool {
	handle, last := windows.Handle(file.Fd()), &windows.Overlapped{Offset: math.MaxUint32, OffsetHigh: math.MaxUint32}
	err := windows.LockFileEx(handle, windows.LOCKFILE_FAIL_IMMEDIATELY, 0, 1, 0, last)
	if err == nil {
		_ = windows.UnlockFileEx(handle, 0, 1, 0, last) // closing the file does it too, but not always at once
	}
	return errors.Is(err, windows.ERROR_LOCK_VIOLATION)
}

// inUse reports whether an error may say that someone has the file open: a reader, or a virus scanner.
func inUse(err error) bool {
	return errors.Is(err, windows.ERROR_SHARING_VIOLATION) || errors.Is(err, windows.ERROR_ACCESS_DENIED)
}
