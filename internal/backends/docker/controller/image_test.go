package controller

import (
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/shakedown-testbed/shakedown/internal/backends/docker/engine"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/image"
	"github.com/shakedown-testbed/shakedown/internal/dev/need"
)

func TestImageIsLoadedOnceAndDated(t *testing.T) {
	need.Long(t, "containers")
	ctx := t.Context()
	e, err := engine.Connect(ctx)
	if err != nil {
		need.Missing(t, "this test needs Docker: %v", err)
	}
	defer e.Close()
	packed, err := image.New(e.Arch, map[string]string{"/" + uuid.NewString(): need.Program(t, "true")})
	if err != nil {
		need.Missing(t, "this test needs a host of the engine's kind: %v", err)
	}
	loads := 0
	for range 2 {
		if err := Load(ctx, e, &Job{Status: func(string) { loads++ }}, packed); err != nil {
			t.Fatal(err)
		}
	}
	now, err := e.Now(ctx)
	if err != nil {
		t.Error(err)
	}
	if young, old := !loadedBefore(ctx, e, packed.Name, now.Add(-keepImages)), loadedBefore(ctx, e, packed.Name, now.Add(time.Second)); loads != 1 || !young || !old {
		t.Errorf("after %d loads, it is kept today: %t, and swept tomorrow: %t", loads, young, old)
	}
	loaded, _ := e.Loaded(ctx, packed.Name)
	removed, err := RemoveImages(ctx, e, func(held engine.Image) bool {
		other, _ := e.Loaded(ctx, held.ID)
		return !loaded.IsZero() && other.Equal(loaded)
	})
	if has, _ := e.HasImage(ctx, packed.Name); removed != 1 || has || err != nil {
		t.Errorf("%d images were removed, with the error %v; this one is still there: %t", removed, err, has)
	}
}
