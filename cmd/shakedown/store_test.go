//go:build unix

package main

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"hash/crc32"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"go.etcd.io/bbolt"

	"github.com/shakedown-testbed/shakedown/internal/dev/need"
	"github.com/shakedown-testbed/shakedown/store"
)

// shelf is a store, and the way that commands are run on it.
type shelf struct {
	t      *testing.T
	dir    string
	prefix []string // the command line, up to shakedown's arguments
	user   *syscall.Credential
}

func newShelf(t *testing.T) *shelf {
	return &shelf{t: t, dir: t.TempDir(), prefix: []string{"shakedown"}}
}

func (s *shelf) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s *shelf) command(args string) *exec.Cmd {
	cmd := exec.CommandContext(s.t.Context(), s.prefix[0], append(s.prefix[1:], strings.Fields(args)...)...)
	cmd.Dir, cmd.SysProcAttr = s.dir, &syscall.SysProcAttr{Credential: s.user}
	cmd.Env = append(os.Environ(), "SHAKEDOWN_STORE="+s.dir, "GORACE=atexit_sleep_ms=0")
	return cmd
}

// expect runs a command, which must exit with the code and print each phrase.
func (s *shelf) expect(code int, args string, phrases ...string) string {
	s.t.Helper()
	cmd := s.command(args)
	out, err := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != code || strings.Contains(string(out), "goroutine ") {
		s.t.Fatalf("%s: %v, want exit %d:\n%s", args, err, code, out)
	}
	for _, phrase := range phrases {
		if !strings.Contains(string(out), phrase) {
			s.t.Errorf("%s does not print %q:\n%s", args, phrase, out)
		}
	}
	return string(out)
}

const shortRun = "run psr-n --seed 1 --duration 3s --faults none"

func (s *shelf) add() (run store.Summary) {
	s.t.Helper()
	out, err := s.command(shortRun + " --json").Output()
	s.must(err)
	s.must(json.Unmarshal(out, &run))
	return run
}

func (s *shelf) files() string {
	paths, err := filepath.Glob(filepath.Join(s.dir, "*")) // hidden ones too
	s.must(err)
	return strings.Join(paths, "\n")
}

func TestUnreadableRunSparesTheOthers(t *testing.T) {
	s := newShelf(t)
	sound := s.add()
	whole, err := os.ReadFile(sound.File)
	s.must(err)
	flipped := append([]byte(nil), whole...)
	for at := 2*4096 + 100; at < len(flipped); at += 4096 { // a bit in each page of data
		flipped[at] ^= 4
	}
	for name, data := range map[string][]byte{"cut": whole[:len(whole)/2], "flipped": flipped, "empty": nil, "newer": whole} {
		s.must(os.WriteFile(filepath.Join(s.dir, name+".db"), data, 0o666))
	}
	s.raiseFormat("newer.db")

	for name, cause := range map[string]string{"cut": "damaged run file", "flipped": "damaged run file", "empty": "damaged run file", "newer": "upgrade"} {
		for _, command := range []string{"show", "report", "check", "replay", "shrink"} {
			s.expect(2, command+" "+name+".db", cause, name+".db")
		}
	}
	s.expect(0, "runs", sound.ID[:8], "cut.db", "flipped.db", "empty.db", "newer.db")
	if out := s.expect(0, "runs --json"); strings.Count(out, `"status":"damaged"`) != 4 || strings.Count(out, `"status":"complete"`) != 1 {
		t.Errorf("runs --json prints\n%s", out)
	}
	s.expect(0, "show "+sound.ID, "PASS")
}

func TestRunOfTheFirstFormatIsShown(t *testing.T) {
	s := newShelf(t)
	kept, err := os.ReadFile("../../store/testdata/format-1/split-brain.db")
	s.must(err)
	s.must(os.WriteFile(filepath.Join(s.dir, "kept.db"), kept, 0o666))
	s.expect(0, "show kept", "EXCUSED", "Two sides committed")
	s.expect(0, "show kept --events", "suspects n1")
	s.expect(0, "report kept", "kept.html")
}

// raiseFormat gives a run file the format record that docs/store.md describes, for a later version.
func (s *shelf) raiseFormat(name string) {
	db, err := bbolt.Open(filepath.Join(s.dir, name), 0o666, &bbolt.Options{Timeout: time.Minute})
	s.must(err)
	defer db.Close()
	const version = 100
	sum := crc32.Checksum(append([]byte("format"), version), crc32.MakeTable(crc32.Castagnoli))
	s.must(db.Update(func(tx *bbolt.Tx) error {
		return tx.Bucket([]byte("run")).Put([]byte("format"), binary.BigEndian.AppendUint32([]byte{version}, sum))
	}))
}

// refusesWrites demands a harness error from all that would write to the
// store, with the verdict still told and the store as it was.
func (s *shelf) refusesWrites(run store.Summary) {
	s.t.Helper()
	report := strings.TrimSuffix(run.File, ".db") + ".html"
	page, err := os.ReadFile(report)
	s.must(err)
	before := s.files()
	s.expect(4, shortRun, "PASS", "cannot write to the store", "--store")
	s.expect(4, "hunt psr-n --set membership=timeout --faults partition --duration 10s --seeds 1..5 --jobs 1", "EXCUSED", "cannot write to the store")
	s.expect(4, "report latest", "cannot write "+report)
	s.expect(0, "show latest", "PASS")
	s.expect(0, "runs", run.ID[:8])
	if again, err := os.ReadFile(report); err != nil || string(again) != string(page) || s.files() != before {
		s.t.Errorf("the store has changed (%v), and holds\n%s", err, s.files())
	}
}

// A limit on the size of files fails a write half-way, as a full disk does.
func TestFullDisk(t *testing.T) {
	s := newShelf(t)
	run := s.add()
	s.prefix = []string{need.Program(t, "bash"), "-c", `ulimit -f 20 && exec shakedown "$@"`, "-"}
	s.refusesWrites(run)
}

func TestReadOnlyStore(t *testing.T) {
	s := newShelf(t)
	run := s.add()
	if os.Geteuid() == 0 { // who may write anywhere, so the commands run as nobody, from a copy that nobody can reach
		program, err := os.ReadFile(need.Program(t, "shakedown"))
		s.must(err)
		s.prefix, s.user = []string{filepath.Join(t.TempDir(), "shakedown")}, &syscall.Credential{Uid: 65534, Gid: 65534}
		s.must(os.WriteFile(s.prefix[0], program, 0o755))
		s.must(os.Chmod(filepath.Dir(s.dir), 0o755))
	}
	s.must(os.Chmod(s.dir, 0o555))
	t.Cleanup(func() { s.must(os.Chmod(s.dir, 0o755)) })
	s.refusesWrites(run)
}

func TestServe(t *testing.T) {
	s := newShelf(t)
	s.expect(2, "serve --port 70000", "--port")
	server := s.command("serve --port 0 --json")
	out, err := server.StdoutPipe()
	s.must(err)
	s.must(server.Start())
	var serving struct{ URL string }
	s.must(json.NewDecoder(bufio.NewReader(out)).Decode(&serving))
	port, onLoopback := strings.CutPrefix(strings.TrimSuffix(serving.URL, "/"), "http://127.0.0.1:")
	if !onLoopback {
		t.Fatalf("it serves at %s", serving.URL)
	}
	s.expect(4, "serve --port "+port, "--port 0")

	run := s.add()
	response, err := http.Get(serving.URL)
	s.must(err)
	defer response.Body.Close()
	if index, err := io.ReadAll(response.Body); err != nil || !strings.Contains(string(index), "/runs/"+run.ID) {
		t.Errorf("the index lacks the new run (%v):\n%s", err, index)
	}
	s.must(server.Process.Signal(os.Interrupt))
	if err := server.Wait(); server.ProcessState.ExitCode() != 130 {
		t.Errorf("after Ctrl-C: %v", err)
	}
}
