package store

import (
	"errors"
	"os"
	"runtime"
	"time"

	"go.etcd.io/bbolt"
)

// fileSystem is how a system renames. Tests put another in its place.
var fileSystem = struct {
	renamesOpenFiles bool
	rename           func(from, to string) error
	inUse            func(error) bool
}{runtime.GOOS != "windows", os.Rename, inUse}

// takeName renames the hidden file that f has open, in place of old's if there is one.
//
// Windows renames no file that is open, and replaces none. There both are
// closed first, and f is opened again if it is to grow. A reader that comes
// in between sees the run as interrupted, and as it is when it looks again.
func (f *runFile) takeName(hidden string, old *runFile, grows bool) error {
	if fileSystem.renamesOpenFiles {
		return fileSystem.rename(hidden, f.path)
	}
	err := f.db.Close()
	if old != nil {
		err = errors.Join(err, old.db.Close())
	}
	if err != nil {
		return err
	}
	for deadline := time.Now().Add(timeout); ; time.Sleep(5 * time.Millisecond) {
		if err = fileSystem.rename(hidden, f.path); !fileSystem.inUse(err) || time.Now().After(deadline) {
			break
		}
	}
	if err != nil || !grows {
		return err
	}
	db, err := openForWriting(f.path)
	if err == nil {
		f.db = db
	}
	return err
}

func openForWriting(path string) (*bbolt.DB, error) {
	db, err := bbolt.Open(path, 0o666, &bbolt.Options{Timeout: timeout, PageSize: pageSize})
	if err == nil {
		db.AllocSize = pageSize // bbolt would pad the file by up to 16 MB
	}
	return db, err
}
