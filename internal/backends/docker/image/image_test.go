package image

import (
	"archive/tar"
	"bytes"
	"crypto/sha256"
	"debug/elf"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/shakedown-testbed/shakedown/internal/dev/need"
)

func write(t *testing.T, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "program")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// static returns the least that passes for a static program.
func static(machine elf.Machine, body string) []byte {
	header := elf.Header64{Type: uint16(elf.ET_EXEC), Machine: uint16(machine), Version: 1}
	copy(header.Ident[:], elf.ELFMAG+"\x02\x01\x01")
	data, _ := binary.Append(nil, binary.LittleEndian, header)
	return append(data, body...)
}

func untar(t *testing.T, data []byte) map[string][]byte {
	t.Helper()
	files := map[string][]byte{}
	for r := tar.NewReader(bytes.NewReader(data)); ; {
		header, err := r.Next()
		if errors.Is(err, io.EOF) {
			return files
		} else if err == nil {
			files[header.Name], err = io.ReadAll(r)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
}

// unpack returns the name and the files of a program's image, having checked the archive's digests.
func unpack(t *testing.T, arch, program string) (string, map[string][]byte) {
	t.Helper()
	image, err := New(arch, map[string]string{"/bin/p": program})
	var archive bytes.Buffer
	if err == nil {
		err = image.WriteArchive(&archive)
	}
	if err != nil {
		t.Fatal(err)
	}
	parts := untar(t, archive.Bytes())
	var manifest []struct {
		Config           string
		RepoTags, Layers []string
	}
	if err := json.Unmarshal(parts["manifest.json"], &manifest); err != nil {
		t.Fatal(err)
	}
	layer := parts[manifest[0].Layers[0]]
	if !bytes.Contains(parts[manifest[0].Config], fmt.Appendf(nil, "sha256:%x", sha256.Sum256(layer))) || !slices.Equal(manifest[0].RepoTags, []string{image.Name}) {
		t.Errorf("the manifest %+v and the configuration %s do not fit the layer", manifest, parts[manifest[0].Config])
	}
	return image.Name, untar(t, layer)
}

func TestNameFollowsTheContentsAlone(t *testing.T) {
	program := static(elf.EM_AARCH64, "one")
	name, files := unpack(t, "arm64", write(t, program))
	if !bytes.Equal(files["bin/p"], program) {
		t.Errorf("the image holds %q", files)
	}
	same, _ := unpack(t, "arm64", write(t, program))
	other, _ := unpack(t, "arm64", write(t, static(elf.EM_AARCH64, "two")))
	if name != same || name == other {
		t.Errorf("a program is %s, its copy %s, and another %s", name, same, other)
	}
}

func TestDynamicProgramBringsItsLoaderAndLibraries(t *testing.T) {
	program := need.Program(t, "ls")
	file, err := elf.Open(program)
	if err != nil {
		need.Missing(t, "this test needs a Linux host")
	}
	defer file.Close()
	wanted, _ := file.ImportedLibraries()
	if len(wanted) == 0 {
		need.Missing(t, "this test needs an ls that is linked dynamically")
	}
	loader, _ := file.Section(".interp").Data()
	_, files := unpack(t, runtime.GOARCH, program)
	if files[strings.Trim(string(loader), "/\x00")] == nil {
		t.Errorf("the image lacks %q", loader)
	}
	for name := range files {
		wanted = slices.DeleteFunc(wanted, func(library string) bool { return library == filepath.Base(name) })
	}
	if len(wanted) > 0 {
		t.Errorf("the image lacks %v", wanted)
	}
}

func TestUnfitPrograms(t *testing.T) {
	for program, want := range map[string]string{
		filepath.Join(t.TempDir(), "missing"): "no such file",
		t.TempDir():                           "is a directory",
		write(t, nil):                         "not a Linux program",
		write(t, []byte("\xcf\xfa\xed\xfe a program for macOS")): "not a Linux program",
		write(t, static(elf.EM_X86_64, "")):                      "not built for the engine's architecture: build it with CGO_ENABLED=0 GOOS=linux GOARCH=arm64",
	} {
		if _, err := New("arm64", map[string]string{"/p": program}); !errors.Is(err, ErrUnfit) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestSelfWithoutGoSaysWhatToDo(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	if _, err := Self(t.Context(), "s390x"); err == nil || !strings.Contains(err.Error(), "GOARCH=s390x and pass that as --node-binary") {
		t.Errorf("got %v", err)
	}
}

// On vfs, a folder that the layer does not list gets the mode 600, and a loader in it cannot be run.
func TestLayerListsEachFolderBeforeItsContents(t *testing.T) {
	program := write(t, static(elf.EM_AARCH64, ""))
	image, err := New("arm64", map[string]string{"/p": program, "/usr/lib/deep/q": program, "/usr/lib-2/r": program, "/tmp/s": program})
	var layer bytes.Buffer
	if err == nil {
		err = image.writeLayer(&layer)
	}
	if err != nil {
		t.Fatal(err)
	}
	modes := map[string]int64{".": 0o755}
	for r := tar.NewReader(&layer); ; {
		header, err := r.Next()
		if err != nil {
			break
		}
		name := path.Clean(header.Name)
		if modes[path.Dir(name)]&0o555 != 0o555 {
			t.Errorf("%s comes with no folder that all may enter", name)
		}
		modes[name] = header.Mode
	}
	if modes["tmp"] != 0o1777 || modes[DataDir[1:]] != 0o777 || modes["usr/lib/deep/q"] != 0o755 {
		t.Errorf("the modes are %v", modes)
	}
}
