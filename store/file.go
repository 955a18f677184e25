package store

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"go.etcd.io/bbolt"
)

// runFile is a run's file, open for writing and so locked.
type runFile struct {
	db     *bbolt.DB
	path   string
	chunks int
}

// publish writes first to a hidden file and then gives that the run's name, in
// place of any file that had it. So no reader meets a half-made file, and a
// failure leaves the store as it was. If this process has that file open, it is old.
func publish(dir, id string, first delta, old *runFile) (*runFile, error) {
	if id == "" || id[0] == '.' || strings.ContainsAny(id, `/\`) {
		return nil, fmt.Errorf("%q cannot name a run: take an ID from NewID", id)
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, unwritable(dir, err)
	}
	hidden := filepath.Join(dir, "."+NewID()+".tmp")
	db, err := openForWriting(hidden)
	if err != nil {
		_ = os.Remove(hidden) // it may not have been made
		return nil, unwritable(dir, err)
	}
	f := &runFile{db: db, path: filepath.Join(dir, id+extension)}
	if err = f.commit(first); err == nil {
		err = f.takeName(hidden, old, first.head.Summary.Status == Running)
	}
	if err != nil {
		return nil, unwritable(dir, errors.Join(err, db.Close(), os.Remove(hidden)))
	}
	syncFolder(dir)
	return f, nil
}

func unwritable(dir string, cause error) error {
	return fmt.Errorf("cannot write to the store %s: %w; make room there, make it writable, or choose another with --store", dir, cause)
}

// syncFolder makes a new name survive a power cut, where the file system can.
func syncFolder(dir string) {
	if folder, err := os.Open(dir); err == nil {
		_ = folder.Sync()
		_ = folder.Close()
	}
}

// commit adds one or more deltas in one transaction.
func (f *runFile) commit(deltas ...delta) error {
	var chunks [][]byte
	for _, d := range deltas {
		more, err := d.encode()
		if err != nil {
			return err
		}
		chunks = append(chunks, more...)
	}
	last := deltas[len(deltas)-1].head
	last.Chunks = f.chunks + len(chunks)
	err := f.db.Update(func(tx *bbolt.Tx) error {
		for i, packed := range chunks {
			if err := put(tx, chunkBucket, chunkKey(f.chunks+i), packed); err != nil {
				return err
			}
		}
		last.Commit = uint64(tx.ID())
		packed, err := pack(last)
		if err != nil {
			return err
		}
		return errors.Join(
			put(tx, runBucket, formatKey, binary.AppendUvarint(nil, formatVersion)),
			put(tx, runBucket, headKey, packed))
	})
	if err == nil {
		f.chunks = last.Chunks
	}
	return err
}

func put(tx *bbolt.Tx, bucketName, key string, payload []byte) error {
	b, err := tx.CreateBucketIfNotExists([]byte(bucketName))
	if err != nil {
		return err
	}
	b.FillPercent = 1 // keys only ascend, so no page needs room for more
	return b.Put([]byte(key), seal(key, payload))
}
