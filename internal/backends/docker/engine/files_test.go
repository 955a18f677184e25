package engine

import (
	"archive/tar"
	"encoding/json"
	"fmt"
	"net/http"
	"path"
	"slices"
	"strings"
	"testing"
)

func TestUserIsLookedUpAsEnginesDo(t *testing.T) {
	const passwd, groups = "root:x:0:0::/:/bin/sh\n\n# a remark\nkv:x:999:998::/:/bin/false\r\n", "root:x:0:\nstaff:x:50:kv"
	for given, want := range map[string]User{
		"root": {}, "kv": {999, 998}, "999": {999, 998}, "1234": {1234, 0}, "kv:staff": {999, 50}, "kv:7": {999, 7}, "12:34": {12, 34}, ":staff": {0, 50},
	} {
		if got, err := lookUp(given, passwd, groups); got != want || err != nil {
			t.Errorf("%s is %v, %v, want %v", given, got, err, want)
		}
	}
	for given, want := range map[string]string{"ghost": `user "ghost" is not in its /etc/passwd`, "kv:ghosts": `group "ghosts" is not in its /etc/group`} {
		if _, err := lookUp(given, passwd, groups); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v", given, err)
		}
	}
}

// Podman fills a volume only when it is told to, and an archive unpacked at the root goes beneath it, unseen.
func TestFilesGoIntoPodmansVolumesOnceTheyAreFilled(t *testing.T) {
	var calls []string
	e := served(t, func(w http.ResponseWriter, r *http.Request) {
		switch path.Base(r.URL.Path) {
		case "json":
			fmt.Fprint(w, `{"Mounts": [{"Destination": "/data"}, {"Destination": "/data/log/"}]}`)
		case "init":
			calls = append(calls, "init")
		case "archive":
			archive := tar.NewReader(r.Body)
			for header, err := archive.Next(); err == nil; header, err = archive.Next() {
				calls = append(calls, r.URL.Query().Get("path")+" "+header.Name)
			}
		}
	})
	e.Podman = true
	files, err := (&Container{ID: "c", engine: e}).Files(t.Context())
	if err == nil {
		err = files.Write(t.Context(), []Entry{{Path: "/data", Folder: true}, {Path: "/data/log/a"}, {Path: "/data/b"}, {Path: "/database"}})
	}
	if want := []string{"init", "/ database", "/data ./", "/data b", "/data/log a"}; err != nil || !slices.Equal(calls, want) {
		t.Errorf("got %q, %v, want %q", calls, err, want)
	}
}

func TestOnlyPodmanIsToldTheHostNameOfASharedNamespace(t *testing.T) {
	for component, want := range map[string]string{"Podman Engine": "n1", "Engine": ""} {
		var created struct{ Hostname string }
		e := served(t, func(w http.ResponseWriter, r *http.Request) {
			_ = json.NewDecoder(r.Body).Decode(&created) // only one call has a body
			w.Header().Set("Api-Version", OldestAPI)
			fmt.Fprintf(w, `{"Os": "linux", "Components": [{"Name": %q}]}`, component)
		})
		err := e.greet(t.Context())
		if err == nil {
			_, err = e.Create(t.Context(), Spec{Hostname: "n1", Beside: "sidecar"})
		}
		if err != nil || created.Hostname != want {
			t.Errorf("%s is told %q: %v", component, created.Hostname, err)
		}
	}
}
