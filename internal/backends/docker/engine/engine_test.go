package engine

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/docker/docker/api/types/versions"
	"github.com/docker/docker/client"
)

// pretend serves the greeting of an engine that is not at hand, and returns its address.
func pretend(t *testing.T, oldest, newest, system string) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Api-Version", newest)
		asked, isVersion := strings.CutSuffix(strings.TrimPrefix(r.URL.Path, "/v"), "/version")
		switch {
		case !isVersion:
		case versions.LessThan(asked, oldest) || versions.GreaterThan(asked, newest):
			http.Error(w, "no such API version", http.StatusBadRequest)
		default:
			fmt.Fprintf(w, `{"Version": "test", "Os": %q, "Arch": "arm64"}`, system)
		}
	}))
	t.Cleanup(server.Close)
	return "tcp://" + server.Listener.Addr().String()
}

// configure gives the test a Docker configuration of its own, with these files.
func configure(t *testing.T, files map[string]string) {
	dir := t.TempDir()
	for _, name := range []string{"HOST", "CONTEXT", "API_VERSION", "CERT_PATH", "TLS", "TLS_VERIFY"} {
		t.Setenv("DOCKER_"+name, "")
	}
	t.Setenv("DOCKER_CONFIG", dir)
	for name, text := range files {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(text), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
}

func contextFile(name string) string {
	return fmt.Sprintf("contexts/meta/%x/meta.json", sha256.Sum256([]byte(name)))
}

func contextAt(host string) string {
	return fmt.Sprintf(`{"Metadata": {}, "Endpoints": {"docker": {"Host": %q, "SkipTLSVerify": false}}}`, host)
}

func connects(t *testing.T, host string) *Engine {
	t.Helper()
	e, err := Connect(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	e.Close()
	if e.Host != host {
		t.Errorf("connected to %s, want %s", e.Host, host)
	}
	return e
}

func refuses(t *testing.T, want string) {
	t.Helper()
	if _, err := Connect(t.Context()); !errors.Is(err, ErrNoEngine) || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

func TestHostBeatsNamedContextBeatsCurrentContext(t *testing.T) {
	current, named, host := pretend(t, "1.12", "1.41", "linux"), pretend(t, "1.12", "1.41", "linux"), pretend(t, "1.12", "1.41", "linux")
	configure(t, map[string]string{
		"config.json": `{"currentContext": "desktop"}`, contextFile("desktop"): contextAt(current), contextFile("other"): contextAt(named),
	})
	connects(t, current)
	t.Setenv("DOCKER_CONTEXT", "other")
	connects(t, named)
	t.Setenv("DOCKER_HOST", host)
	connects(t, host)
}

func TestConfigurationsThatLeadNowhere(t *testing.T) {
	for want, files := range map[string]map[string]string{
		"config.json":                 {"config.json": "{"},
		`the context "gone"`:          {"config.json": `{"currentContext": "gone"}`},
		"forward the engine's socket": {"config.json": `{"currentContext": "c"}`, contextFile("c"): contextAt("ssh://localhost")},
		"check DOCKER_HOST":           {"config.json": `{"currentContext": "c"}`, contextFile("c"): contextAt("nonsense")},
	} {
		configure(t, files)
		refuses(t, want)
	}
}

func TestPauseOutlastsASlowFreezer(t *testing.T) {
	var calls atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !strings.HasSuffix(r.URL.Path, "/pause") || calls.Add(1) < 3 {
			http.Error(w, "OCI runtime pause failed: unable to freeze", http.StatusInternalServerError)
		}
	}))
	defer server.Close()
	api, err := client.NewClientWithOpts(client.WithHost("tcp://" + server.Listener.Addr().String()))
	if err != nil {
		t.Fatal(err)
	}
	c := &Container{ID: "c", engine: &Engine{api: api}}
	if err := c.Pause(t.Context()); err != nil || calls.Load() != 3 {
		t.Errorf("after %d calls: %v", calls.Load(), err)
	}
}

func TestVersionIsNegotiated(t *testing.T) {
	configure(t, nil)
	for _, api := range [][2]string{{"1.12", "1.41"}, {"1.44", "1.52"}} { // Docker 20.10 and 29.0
		host := pretend(t, api[0], api[1], "linux")
		t.Setenv("DOCKER_HOST", host)
		if e := connects(t, host); e.Arch != "arm64" {
			t.Errorf("the architecture is %q", e.Arch)
		}
	}
	t.Setenv("DOCKER_HOST", pretend(t, "1.12", "1.40", "linux"))
	refuses(t, "upgrade Docker to 20.10")
	t.Setenv("DOCKER_HOST", pretend(t, "1.24", "1.47", "windows"))
	refuses(t, "switch it to Linux containers")
}
