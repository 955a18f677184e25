// Package browse serves a store to a browser. It keeps nothing between
// requests and writes nothing, so each page is the store as it then is.
package browse

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"path/filepath"
	"strings"

	"github.com/shakedown-testbed/shakedown/internal/render/nightpage"
	"github.com/shakedown-testbed/shakedown/internal/render/terminal"
	"github.com/shakedown-testbed/shakedown/reports/internal/runpage"
	"github.com/shakedown-testbed/shakedown/store"
)

// site is the store in a folder.
type site struct{ dir string }

// Handler serves the store in dir.
func Handler(dir string) http.Handler {
	s, routes := site{dir}, http.NewServeMux()
	routes.Handle("GET /{$}", pageOf(s.index))
	routes.Handle("GET /runs/{name}", pageOf(s.run))
	routes.Handle("GET /nights/{name}", pageOf(s.night))
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !isLoopback(r.Host) {
			http.Error(w, "This store is served only as localhost, 127.0.0.1 or [::1].", http.StatusForbidden)
			return
		}
		w.Header().Set("Cache-Control", "no-store")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Content-Security-Policy", "frame-ancestors 'none'")
		routes.ServeHTTP(w, r)
	})
}

// isLoopback checks a Host header. Listening on loopback is not enough: any
// web page could read the store under a name of its own that resolves there.
func isLoopback(host string) bool {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	address, err := netip.ParseAddr(strings.Trim(host, "[]"))
	return strings.EqualFold(host, "localhost") || err == nil && address.IsLoopback()
}

// pageOf serves a whole page or an error, never a part of one.
func pageOf(write func(w io.Writer, name string) error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var page bytes.Buffer
		name, err := r.PathValue("name"), fs.ErrNotExist
		if !strings.ContainsAny(name, "/\\\x00") {
			err = write(&page, name)
		}
		switch {
		case errors.Is(err, fs.ErrNotExist), errors.Is(err, store.ErrNotFound):
			http.Error(w, fmt.Sprintf("The store has nothing named %q.", name), http.StatusNotFound)
		case err != nil:
			http.Error(w, terminal.Printable(err.Error()), http.StatusInternalServerError)
		default:
			w.Header().Set("Content-Type", "text/html; charset=utf-8")
			_, _ = page.WriteTo(w) // the browser may have left
		}
	}
}

// find is store.Find, less the paths of files outside the store.
func (s site) find(ref string) (string, error) {
	path, err := store.Find(s.dir, ref)
	if err == nil && filepath.Dir(path) != filepath.Clean(s.dir) {
		return "", store.ErrNotFound
	}
	return path, err
}

func (s site) run(w io.Writer, ref string) error {
	path, err := s.find(ref)
	if err != nil {
		return err
	}
	run, err := store.Open(path)
	if err != nil {
		return err
	}
	return runpage.Write(w, run, "/")
}

func runAddress(id string) string { return "/runs/" + url.PathEscape(id) }

func (s site) night(w io.Writer, name string) error {
	n, err := readNight(filepath.Join(s.dir, nightsFolder, name+".json"))
	if err != nil {
		return err
	}
	return nightpage.Write(w, n, nightpage.Links{Home: "/", To: func(run, _ string) string {
		if _, err := s.find(run); err != nil { // it has been pruned
			return ""
		}
		return runAddress(run)
	}})
}
