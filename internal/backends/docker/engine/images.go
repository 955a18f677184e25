package engine

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/image"
	"github.com/docker/docker/client"
)

// HasImage reports whether the engine holds an image.
func (e *Engine) HasImage(ctx context.Context, name string) (bool, error) {
	ctx, cancel := reading(ctx)
	defer cancel()
	_, err := e.api.ImageInspect(ctx, name)
	if errdefs.IsNotFound(err) {
		return false, nil
	}
	return err == nil, e.failed("look for the image "+name, err)
}

// Loaded returns when an image was last tagged, by the engine's clock. It is zero if the engine does not say.
func (e *Engine) Loaded(ctx context.Context, name string) (time.Time, error) {
	ctx, cancel := reading(ctx)
	defer cancel()
	found, err := e.api.ImageInspect(ctx, name)
	return found.Metadata.LastTagTime, e.failed("look at the image "+name, err)
}

// LoadImage loads the image name from an archive such as `docker save` writes.
func (e *Engine) LoadImage(ctx context.Context, name string, archive io.Reader) error {
	ctx, cancel := context.WithTimeout(ctx, loadTimeout)
	defer cancel()
	what := "load the image " + name
	response, err := e.api.ImageLoad(ctx, archive, client.ImageLoadWithQuiet(true))
	if err != nil {
		return e.failed(what, err)
	}
	defer response.Body.Close()
	said, err := io.ReadAll(response.Body)
	if err != nil {
		return e.failed(what, err)
	}
	// Not every engine answers in JSON, and an image that exists already is another run's load of the same one.
	if err := follow(bytes.NewReader(said)); errors.Is(err, ErrRefused) && !strings.Contains(err.Error(), "already exists") {
		return e.failed(what, err)
	}
	// Tagging the image proves that it is there, and dates it for Loaded, which a load does not.
	if err := e.api.ImageTag(ctx, name, name); !errdefs.IsNotFound(err) {
		return e.failed(what, err)
	}
	return fmt.Errorf("cannot %s: the engine said %s", what, strings.TrimSpace(string(said)))
}

const pullTimeout = 30 * time.Minute

// Pull fetches an image from its registry, with no credentials.
func (e *Engine) Pull(ctx context.Context, name string) error {
	ctx, cancel := context.WithTimeout(ctx, pullTimeout)
	defer cancel()
	progress, err := e.api.ImagePull(ctx, name, image.PullOptions{})
	if err == nil {
		defer progress.Close()
		err = follow(progress)
	}
	return e.failed("pull the image "+name, err)
}

// follow reads the messages of a pull or a load to their end. One that fails
// half-way still has the status 200, and says so in a message: in error, which
// is deprecated, in errorDetail, or in both.
func follow(progress io.Reader) error {
	for messages := json.NewDecoder(progress); ; {
		var message struct {
			Error       string
			ErrorDetail *struct {
				Code    int
				Message string
			}
		}
		err := messages.Decode(&message)
		switch detail := message.ErrorDetail; {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case detail != nil && (detail.Message != "" || detail.Code != 0):
			return fmt.Errorf("%w: %s", ErrRefused, cmp.Or(detail.Message, message.Error, fmt.Sprint("error ", detail.Code)))
		case message.Error != "":
			return fmt.Errorf("%w: %s", ErrRefused, message.Error)
		}
	}
}

// Image is an image, as the engine lists it.
type Image struct {
	ID   string
	Tags []string
}

// Images lists the images that have a label.
func (e *Engine) Images(ctx context.Context, label string) ([]Image, error) {
	ctx, cancel := reading(ctx)
	defer cancel()
	found, err := e.api.ImageList(ctx, image.ListOptions{Filters: labelled(label)})
	list := make([]Image, len(found))
	for i, m := range found {
		list[i].ID = m.ID
		for _, tag := range m.RepoTags {
			if tag != "<none>:<none>" {
				list[i].Tags = append(list[i].Tags, tag)
			}
		}
	}
	return list, e.failed("list images", err)
}

// RemoveImage removes a tag, and with the last tag its image. An image that has
// none goes by its ID. It reports false if the image is in use, or gone already.
func (e *Engine) RemoveImage(ctx context.Context, name string) (removed bool, err error) {
	ctx, cancel := changing(ctx)
	defer cancel()
	_, err = e.api.ImageRemove(ctx, name, image.RemoveOptions{PruneChildren: true})
	if errdefs.IsNotFound(err) || errdefs.IsConflict(err) {
		return false, nil
	}
	return err == nil, e.failed("remove the image "+name, err)
}
