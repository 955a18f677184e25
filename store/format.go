package store

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"sync"
	"time"

	"github.com/fxamacker/cbor/v2"

	"github.com/shakedown-testbed/shakedown/history"
)

// formatVersion goes up when an older reader would misread a file. A new
// field does not raise it: fields go by name, and readers skip unknown ones.
const formatVersion = 1

const (
	extension = ".db"

	runBucket   = "run"
	formatKey   = "format" // the version: this record's form never changes
	headKey     = "head"
	chunkBucket = "chunks" // keyed by chunkKey

	// maxRecorded bounds a chunk of a recording.
	maxRecorded = 1 << 20
	// maxInflated bounds the memory that one record can claim.
	maxInflated = 1 << 30
)

// head is the one record that each commit replaces. It says how many chunks
// there must be, so a lost chunk cannot go unseen.
type head struct {
	Summary Summary       `json:"summary"`
	Wall    time.Duration `json:"wall"`
	Chunks  int           `json:"chunks"`
	// Commit is the bbolt transaction that wrote this head. It exposes a
	// damaged pointer that leads to the freed page of an earlier head.
	Commit uint64 `json:"commit"`
}

// chunk is a record that is written once. Applied in order, the chunks of a
// file give its history and result.
type chunk struct {
	Plan   *history.Plan `json:"plan,omitempty"`
	Ops    *table        `json:"ops,omitempty"`
	Slots  []int         `json:"slots,omitempty"` // the earlier operations that Ops replace; without it they are new
	Events *table        `json:"events,omitempty"`
	Logs   *table        `json:"logs,omitempty"`
	// Recorded is the next part of the recording's data.
	Recorded []byte `json:"recorded,omitempty"`
	// State replaces all of the history but its plan, operations, events, logs and recorded data.
	State  cbor.RawMessage `json:"state,omitempty"`
	Result *history.Result `json:"result,omitempty"`
}

func chunkKey(i int) string { return string(binary.BigEndian.AppendUint64(nil, uint64(i))) }

var (
	encoder = must(cbor.EncOptions{Sort: cbor.SortBytewiseLexical, Time: cbor.TimeRFC3339Nano}.EncMode())
	// A node may log any bytes at all, and they come back as they were.
	decoder = must(cbor.DecOptions{
		UTF8: cbor.UTF8DecodeInvalid, MaxArrayElements: math.MaxInt32, MaxMapPairs: math.MaxInt32,
	}.DecMode())

	castagnoli  = crc32.MakeTable(crc32.Castagnoli)
	compressors = sync.Pool{New: func() any { return must(flate.NewWriter(nil, flate.BestSpeed)) }}
)

// must is for constructors that fail only if their constant options are wrong.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// checksum covers the key too, so a record is valid only in its own place.
func checksum(key string, payload []byte) uint32 {
	return crc32.Update(crc32.Checksum([]byte(key), castagnoli), castagnoli, payload)
}

// seal makes a record of payload.
func seal(key string, payload []byte) []byte {
	return binary.BigEndian.AppendUint32(payload, checksum(key, payload))
}

// payload returns the verified contents of a record.
func (b bucket) payload(key string) ([]byte, error) {
	record, found := b[key]
	if !found {
		return nil, errors.New("is missing")
	}
	end := len(record) - crc32.Size
	if end < 0 || binary.BigEndian.Uint32(record[end:]) != checksum(key, record[:end]) {
		return nil, errors.New("fails its checksum")
	}
	return record[:end], nil
}

// pack encodes v as CBOR and compresses it.
func pack(v any) ([]byte, error) {
	var packed bytes.Buffer
	compressor := compressors.Get().(*flate.Writer)
	defer compressors.Put(compressor)
	compressor.Reset(&packed)
	if err := encoder.NewEncoder(compressor).Encode(v); err != nil {
		return nil, err
	}
	err := compressor.Close()
	return packed.Bytes(), err
}

func unpack(packed []byte, v any) error {
	plain := bytes.NewBuffer(make([]byte, 0, 4*len(packed)))
	if _, err := plain.ReadFrom(io.LimitReader(flate.NewReader(bytes.NewReader(packed)), maxInflated)); err != nil {
		return fmt.Errorf("does not decompress: %w", err)
	}
	return decoder.Unmarshal(plain.Bytes(), v)
}
