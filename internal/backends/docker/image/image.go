// Package image makes a container image from programs on this host, with no
// registry and no Dockerfile. The image is a pure function of its files, down
// to its ID, so two runs that load it at once load the same thing.
package image

import (
	"archive/tar"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
)

// Repository is the name of every image, and Label the label that it bears.
const (
	Repository = "shakedown-node"
	Label      = "shakedown.image"
)

// DataDir is a folder of every image that any user may write to. The root is not
// one: Podman makes it read-only to a process with no capabilities.
const DataDir = "/data"

// Image is an image that is ready to be written.
type Image struct {
	// Name is the repository, tagged with a hash of the contents.
	Name string

	files     map[string]string // by path in the image, the path on this host
	config    []byte
	layerSize int64
}

// New describes an image for an architecture. Its programs are given by their
// absolute path in the image, and come with all that they need to start.
func New(arch string, programs map[string]string) (*Image, error) {
	image := &Image{files: map[string]string{}}
	libraryDirs := map[string]bool{}
	for name, source := range programs {
		libraries, err := needs(source, arch)
		if err != nil {
			return nil, err
		}
		image.files[name] = source
		for _, library := range libraries {
			image.files[path.Clean(library)] = library
			libraryDirs[path.Dir(library)] = true
		}
	}
	hash := sha256.New()
	counted := &counter{Writer: hash}
	if err := image.writeLayer(counted); err != nil {
		return nil, err
	}
	image.layerSize = counted.n

	type object = map[string]any
	var err error
	image.config, err = json.Marshal(object{
		"architecture": arch, "os": "linux", "created": "1970-01-01T00:00:00Z",
		"rootfs": object{"type": "layers", "diff_ids": []string{fmt.Sprintf("sha256:%x", hash.Sum(nil))}},
		"config": object{
			"Labels": object{Label: "node"},
			// The image has no ld.so.cache to say where the libraries are.
			"Env": []string{"LD_LIBRARY_PATH=" + strings.Join(slices.Sorted(maps.Keys(libraryDirs)), ":")},
		},
	})
	image.Name = fmt.Sprintf("%s:%.8x", Repository, sha256.Sum256(image.config))
	return image, err
}

// WriteArchive writes the image as `docker save` would.
func (im *Image) WriteArchive(w io.Writer) error {
	manifest, err := json.Marshal([]map[string]any{{"Config": "config.json", "RepoTags": []string{im.Name}, "Layers": []string{"layer.tar"}}})
	if err != nil {
		return err
	}
	archive := tar.NewWriter(w)
	for name, data := range map[string][]byte{"manifest.json": manifest, "config.json": im.config} {
		if err := archive.WriteHeader(&tar.Header{Name: name, Mode: 0o644, Size: int64(len(data))}); err != nil {
			return err
		}
		if _, err := archive.Write(data); err != nil {
			return err
		}
	}
	if err := archive.WriteHeader(&tar.Header{Name: "layer.tar", Mode: 0o644, Size: im.layerSize}); err != nil {
		return err
	}
	if err := im.writeLayer(archive); err != nil {
		return err
	}
	return archive.Close()
}

func (im *Image) writeLayer(w io.Writer) error {
	layer := tar.NewWriter(w)
	folders := im.folders()
	for _, name := range slices.Sorted(maps.Keys(folders)) {
		if err := layer.WriteHeader(&tar.Header{Name: name[1:] + "/", Typeflag: tar.TypeDir, Mode: folders[name]}); err != nil {
			return err
		}
	}
	for _, name := range slices.Sorted(maps.Keys(im.files)) {
		if err := addFile(layer, name, im.files[name]); err != nil {
			return fmt.Errorf("cannot pack %s: %w", im.files[name], err)
		}
	}
	return layer.Close()
}

// folders returns the mode of each folder. One that a layer leaves out gets
// whatever mode the storage driver likes: on vfs, one that nobody may enter.
func (im *Image) folders() map[string]int64 {
	modes := map[string]int64{"/tmp": 0o1777, DataDir: 0o777}
	for name := range im.files {
		for dir := path.Dir(name); path.IsAbs(dir) && dir != "/" && modes[dir] == 0; dir = path.Dir(dir) {
			modes[dir] = 0o755
		}
	}
	return modes
}

func addFile(layer *tar.Writer, name, source string) error {
	file, err := os.Open(source)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	if err := layer.WriteHeader(&tar.Header{Name: strings.TrimPrefix(name, "/"), Mode: 0o755, Size: info.Size()}); err != nil {
		return err
	}
	_, err = io.Copy(layer, file)
	return err
}

type counter struct {
	io.Writer
	n int64
}

func (c *counter) Write(p []byte) (int, error) {
	c.n += int64(len(p))
	return c.Writer.Write(p)
}
