package nightly

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/testbed"
)

const (
	corpusSuffix = ".json.gz"
	// maxCorpus is far more bytes than a search saves.
	maxCorpus = 256 << 20
	// corpusLife is how long a pruned store keeps a corpus that no night has touched.
	corpusLife = 30 * 24 * time.Hour
)

// searchesDir is where a store keeps the corpus of each search, for the next night.
func searchesDir(store string) string { return filepath.Join(store, "searches") }

// corpusFile knows a case as its findings do, by its name and flags. So it outlasts changes to the rest of the suite.
func corpusFile(store string, c *suiteCase, shard int) string {
	identity := sha256.Sum256(fmt.Appendf(nil, "%q %q", c.name, c.huntArgs()))
	return filepath.Join(searchesDir(store), fmt.Sprintf("%s-%.6x-%d%s", c.plan.System, identity, shard, corpusSuffix))
}

func saveCorpus(search *testbed.Search, file string) error {
	return writeFile(file, func(w io.Writer) error {
		packed := gzip.NewWriter(w)
		return errors.Join(search.Save(packed), packed.Close())
	})
}

// loadCorpus returns how many plans a search has taken from a file, which need not exist.
func loadCorpus(search *testbed.Search, file string) (int, error) {
	in, err := os.Open(file)
	if errors.Is(err, fs.ErrNotExist) {
		return 0, nil
	} else if err != nil {
		return 0, err
	}
	defer in.Close()
	var text []byte
	packed, err := gzip.NewReader(in)
	if err == nil {
		text, err = io.ReadAll(io.LimitReader(packed, maxCorpus)) // to the end, where the checksum is
	}
	if err != nil {
		return 0, fmt.Errorf("it is damaged, or not a saved search: %w", err)
	}
	return search.Load(bytes.NewReader(text))
}

// successor returns a new search that begins with the best plans of an old one.
func successor(old *testbed.Search, spec testbed.Spec) (*testbed.Search, error) {
	var corpus bytes.Buffer
	next, err := testbed.NewSearch(spec)
	if err = errors.Join(err, old.Save(&corpus)); err == nil {
		_, err = next.Load(&corpus)
	}
	return next, err
}

// keepCorpus tells Prune that a corpus is still wanted, though its search had no turn.
func keepCorpus(file string) {
	_ = os.Chtimes(file, time.Time{}, time.Now()) // there may be none
}

// idleCorpora returns the files of cases and shards that no night has had for long.
func idleCorpora(store string) []string {
	var idle []string
	entries, _ := os.ReadDir(searchesDir(store)) // a store need not have any
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && info.Mode().IsRegular() && strings.HasSuffix(entry.Name(), corpusSuffix) && time.Since(info.ModTime()) > corpusLife {
			idle = append(idle, filepath.Join(searchesDir(store), entry.Name()))
		}
	}
	return idle
}
