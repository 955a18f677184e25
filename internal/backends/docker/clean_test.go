package docker

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

type object = map[string]any

// podman imitates what Podman refuses to remove.
type podman struct {
	sync.Mutex
	containers map[string]object
	images     map[string][]string // the tags of each ID
	early      []string            // the sidecars that were asked to go before their nodes
}

func (p *podman) serve(t *testing.T) {
	routes := http.NewServeMux()
	answer := func(pattern string, f func(r *http.Request) (status int, body any)) {
		routes.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			if strings.HasSuffix(r.URL.Path, "-node") {
				time.Sleep(50 * time.Millisecond) // a node takes time to die
			}
			p.Lock()
			defer p.Unlock()
			status, body := f(r)
			w.Header().Set("Api-Version", "1.41")
			w.Header().Set("Content-Type", "application/json")
			w.WriteHeader(status)
			_ = json.NewEncoder(w).Encode(body)
		})
	}
	answer("/", func(*http.Request) (int, any) { return http.StatusOK, object{"Os": "linux"} })
	answer("GET /v1.41/networks", func(*http.Request) (int, any) { return http.StatusOK, nil })
	answer("GET /v1.41/containers/json", p.listContainers)
	answer("DELETE /v1.41/containers/{id}", p.removeContainer)
	answer("GET /v1.41/images/json", p.listImages)
	answer("DELETE /v1.41/images/{name...}", p.removeImage)
	server := httptest.NewServer(routes)
	t.Cleanup(server.Close)
	for _, name := range []string{"API_VERSION", "CERT_PATH", "TLS", "TLS_VERIFY"} {
		t.Setenv("DOCKER_"+name, "")
	}
	t.Setenv("DOCKER_HOST", "tcp://"+server.Listener.Addr().String())
}

func (p *podman) listContainers(r *http.Request) (int, any) {
	return http.StatusOK, slices.DeleteFunc(slices.Collect(maps.Values(p.containers)), func(c object) bool {
		return c["Labels"] == nil && strings.Contains(r.FormValue("filters"), "shakedown.rig")
	})
}

func (p *podman) removeContainer(r *http.Request) (int, any) {
	id := r.PathValue("id")
	if pod, isSidecar := strings.CutSuffix(id, "-sidecar"); isSidecar && p.containers[pod+"-node"] != nil {
		p.early = append(p.early, id)
		return http.StatusInternalServerError, object{"message": "container has dependent containers which must be removed before it"}
	}
	delete(p.containers, id)
	return http.StatusOK, nil
}

func (p *podman) listImages(*http.Request) (int, any) {
	var list []object
	for id, tags := range p.images {
		list = append(list, object{"Id": id, "RepoTags": tags})
	}
	return http.StatusOK, list
}

func (p *podman) removeImage(r *http.Request) (int, any) {
	name := r.PathValue("name")
	if len(p.images[name]) > 1 {
		return http.StatusInternalServerError, object{"message": "unable to delete image by ID with more than one tag: please force removal"}
	}
	for id, tags := range p.images {
		if p.images[id] = slices.DeleteFunc(tags, func(tag string) bool { return tag == name }); id == name || len(tags) > 0 && len(p.images[id]) == 0 {
			delete(p.images, id)
		}
	}
	return http.StatusOK, nil
}

func TestCleanRemovesNodesBeforeTheirSidecars(t *testing.T) {
	p := &podman{containers: map[string]object{}}
	for _, id := range []string{"n1-sidecar", "n1-node", "n2-sidecar", "n2-node"} {
		p.containers[id] = object{"Id": id, "State": "exited", "Labels": object{"shakedown.rig": "r", "shakedown.role": id[3:]}}
	}
	p.serve(t)
	if swept, err := Clean(t.Context(), false); err != nil || swept.Containers != 4 || len(p.containers)+len(p.early) > 0 {
		t.Errorf("got %+v, %v; %d containers are left, and %v were asked to go too early", swept, err, len(p.containers), p.early)
	}
}

func TestCleanRemovesOurImagesWhateverTheirTags(t *testing.T) {
	p := &podman{
		containers: map[string]object{"c": {"Id": "c", "ImageID": "used"}},
		images: map[string][]string{
			"twice": {"localhost/shakedown-node:1", "shakedown-node:1"}, "once": {"shakedown-node:2"}, "never": {"<none>:<none>"},
			"used": {"localhost/shakedown-node:3", "shakedown-node:3"}, "tagged": {"mine:1", "shakedown-node:4"}, "derived": {"mine:2"},
		},
	}
	p.serve(t)
	const want = "map[derived:[mine:2] tagged:[mine:1] used:[localhost/shakedown-node:3 shakedown-node:3]]"
	if swept, err := Clean(t.Context(), true); err != nil || swept.Images != 3 || fmt.Sprint(p.images) != want {
		t.Errorf("got %+v, %v; the engine holds %v", swept, err, p.images)
	}
}
