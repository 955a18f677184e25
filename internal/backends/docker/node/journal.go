package node

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/shakedown-testbed/shakedown/internal/backends/disk"
	"github.com/shakedown-testbed/shakedown/internal/backends/wire"
)

// journalPath is in the container's own file system, which outlasts a kill, in the image's folder for data.
const journalPath = "/data/disk.journal"

// journalSlack spares a small disk constant rewriting.
const journalSlack = 1 << 20

// journal makes a disk's syncs outlast a kill. Each sync is one frame at the
// end of a file, and a frame that a kill cut short does not count. There is no
// fsync and no checksum, because the kernel outlives the run.
type journal struct {
	path string
	disk *disk.Disk
	file *os.File
	// The file is rewritten from the disk's contents when its size passes limit.
	size, limit int
}

// openDisk returns the disk as last synced. A Sync that cannot be written calls failed, which must not return.
func openDisk(path string, failed func(error)) (*disk.Disk, error) {
	writes, err := readJournal(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read its disk: %w", err)
	}
	// With a limit of zero, the first sync rewrites the file, without any torn frame.
	j := &journal{path: path, disk: disk.New(writes)}
	j.disk.Persist = func(writes []disk.Write) {
		if err := j.persist(writes); err != nil {
			failed(fmt.Errorf("cannot write its disk: %w", err))
		}
	}
	return j.disk, nil
}

func readJournal(path string) (writes []disk.Write, err error) {
	data, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for r := bytes.NewReader(data); ; {
		synced, err := wire.ReadFrame[[]disk.Write](r)
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return writes, nil
		} else if err != nil {
			return nil, err
		}
		writes = append(writes, synced...)
	}
}

func (j *journal) persist(writes []disk.Write) error {
	record := wire.AppendFrame(nil, writes)
	if j.size += len(record); j.size > j.limit {
		return j.rewrite()
	}
	_, err := j.file.Write(record)
	return err
}

// rewrite runs within a Sync, when all that the disk holds is to be durable.
func (j *journal) rewrite() error {
	var contents []byte
	for _, key := range j.disk.Keys("") {
		contents = wire.AppendFrame(contents, []disk.Write{{Kind: disk.Put, Key: key, Data: j.disk.Get(key)}})
	}
	file, err := os.Create(j.path + ".new")
	if err != nil {
		return err
	}
	if _, err = file.Write(contents); err == nil {
		err = os.Rename(file.Name(), j.path)
	}
	if j.file != nil {
		_ = j.file.Close()
	}
	j.file, j.size, j.limit = file, len(contents), 2*len(contents)+journalSlack
	return err
}
