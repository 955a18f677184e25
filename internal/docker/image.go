package docker

import (
	"context"
	"io"
	"sync"

	"github.com/shakedown-testbed/shakedown/internal/docker/engine"
	"github.com/shakedown-testbed/shakedown/internal/docker/pack"
)

// programPath is where the image holds the program.
const programPath = "/shakedown"

// packing lets the runs of one process share one compilation and one load.
var packing sync.Mutex

func describeImage(ctx context.Context, e *engine.Engine, nodeBinary string) (image *pack.Image, err error) {
	if nodeBinary == "" {
		if nodeBinary, err = pack.Self(ctx, e.Arch); err != nil {
			return nil, err
		}
	}
	return pack.New(e.Arch, map[string]string{programPath: nodeBinary})
}

// ensureImage returns the name of the job's image, which it loads if the engine lacks it.
func ensureImage(ctx context.Context, e *engine.Engine, job *Job) (string, error) {
	packing.Lock()
	defer packing.Unlock()
	image, err := describeImage(ctx, e, job.NodeBinary)
	if err != nil {
		return "", err
	}
	if has, err := e.HasImage(ctx, image.Name); has || err != nil {
		return image.Name, err
	}
	job.status("building the node image")
	archive, feed := io.Pipe()
	defer archive.Close()
	go func() { feed.CloseWithError(image.WriteArchive(feed)) }()
	return image.Name, e.LoadImage(ctx, image.Name, archive)
}

// RemoveImage removes the image of a node binary, or with none, of this
// program, unless a container uses it. It is for programs that are built anew
// for each use, as tests are.
func RemoveImage(ctx context.Context, nodeBinary string) error {
	e, err := engine.Connect(ctx)
	if err != nil {
		return err
	}
	defer e.Close()
	image, err := describeImage(ctx, e, nodeBinary)
	if err == nil {
		_, err = e.RemoveImage(ctx, image.Name)
	}
	return err
}

func removeImages(ctx context.Context, e *engine.Engine) (count int, err error) {
	images, err := e.Images(ctx, pack.Label)
	if err != nil {
		return 0, err
	}
	for _, image := range images {
		removed, err := e.RemoveImage(ctx, image.ID)
		if err != nil {
			return count, err
		}
		if removed {
			count++
		}
	}
	return count, nil
}
