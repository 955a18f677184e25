package engine

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/docker/docker/client"
)

// served returns an engine whose every call goes to a handler.
func served(t *testing.T, handler http.HandlerFunc) *Engine {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	api, err := client.NewClientWithOpts(client.WithHost("tcp://" + server.Listener.Addr().String()))
	if err != nil {
		t.Fatal(err)
	}
	return &Engine{api: api}
}

func TestPullAndLoadThatFailHalfWay(t *testing.T) {
	for last, want := range map[string]string{
		`{"errorDetail": {"message": "no space left"}}`:                           "no space left",
		`{"error": "no space left"}`:                                              "no space left",
		`{"errorDetail": {"code": 507}}`:                                          "error 507",
		`{"errorDetail": {"code": 507}, "error": "no space left"}`:                "no space left",
		`{"errorDetail": {"message": "no space left"}, "error": "no space left"}`: "no space left",
		`{"status": "Done", "errorDetail": {}}`:                                   "",
	} {
		e := served(t, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, `{"status": "Working"}`, last) })
		for what, err := range map[string]error{"pull": e.Pull(t.Context(), "kv:1"), "load": e.LoadImage(t.Context(), "kv:1", strings.NewReader(""))} {
			if (err == nil) != (want == "") || err != nil && err.Error() != "cannot "+what+" the image kv:1: the engine refused: "+want {
				t.Errorf("a %s that ends with %s gives %v", what, last, err)
			}
		}
	}
}

func TestLoadIsProvedByItsImage(t *testing.T) {
	for _, c := range []struct {
		said  string
		there bool
	}{
		{"Loaded image: kv:1", true},
		{`{"errorDetail": {"message": "image kv:1: already exists"}}`, true},
		{"it went wrong", false},
	} {
		e := served(t, func(w http.ResponseWriter, r *http.Request) {
			if strings.HasSuffix(r.URL.Path, "/tag") && !c.there {
				w.WriteHeader(http.StatusNotFound)
			}
			fmt.Fprint(w, c.said)
		})
		if err := e.LoadImage(t.Context(), "kv:1", strings.NewReader("")); (err == nil) != c.there || err != nil && !strings.Contains(err.Error(), c.said) {
			t.Errorf("after %q: %v", c.said, err)
		}
	}
}
