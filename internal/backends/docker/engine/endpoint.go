package engine

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/docker/docker/client"
)

// endpoint returns the client's options for DOCKER_HOST or, without it, for the active context.
func endpoint() ([]client.Opt, error) {
	if host := os.Getenv("DOCKER_HOST"); host != "" {
		return []client.Opt{client.FromEnv}, reachable(host)
	}
	dir := configDir()
	name, err := activeContext(dir)
	if err != nil || name == "" || name == "default" {
		return []client.Opt{client.FromEnv}, err
	}
	id := fmt.Sprintf("%x", sha256.Sum256([]byte(name)))
	var meta struct {
		Endpoints struct{ Docker struct{ Host string } }
	}
	if err := readJSON(filepath.Join(dir, "contexts", "meta", id, "meta.json"), &meta); err != nil {
		return nil, fmt.Errorf("cannot read the context %q (%w): choose another with `docker context use`, or set DOCKER_HOST", name, err)
	}
	host := meta.Endpoints.Docker.Host
	options := []client.Opt{client.WithHost(host), client.WithVersionFromEnv()}
	certs := filepath.Join(dir, "contexts", "tls", id, "docker")
	if ca, cert := existing(certs, "ca.pem"), existing(certs, "cert.pem"); ca != "" || cert != "" {
		options = append(options, client.WithTLSClientConfig(ca, cert, existing(certs, "key.pem")))
	}
	return options, reachable(host)
}

func reachable(host string) error {
	if strings.HasPrefix(host, "ssh://") {
		return fmt.Errorf("%s needs ssh, which the Docker client library does not speak: forward the engine's socket with `ssh -L` and set DOCKER_HOST to it", host)
	}
	return nil
}

func configDir() string {
	if dir := os.Getenv("DOCKER_CONFIG"); dir != "" {
		return dir
	}
	home, _ := os.UserHomeDir() // without a home there is no configuration to find
	return filepath.Join(home, ".docker")
}

func activeContext(dir string) (string, error) {
	if name := os.Getenv("DOCKER_CONTEXT"); name != "" {
		return name, nil
	}
	var config struct{ CurrentContext string }
	path := filepath.Join(dir, "config.json")
	if err := readJSON(path, &config); err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, fs.ErrPermission) {
		return "", fmt.Errorf("cannot read %s (%w): mend it, or set DOCKER_HOST", path, err)
	}
	return config.CurrentContext, nil
}

func readJSON(path string, into any) error {
	data, err := os.ReadFile(path)
	if err != nil || len(data) == 0 {
		return err
	}
	return json.Unmarshal(data, into)
}

// existing returns the path of a file, or nothing if there is none.
func existing(dir, name string) string {
	path := filepath.Join(dir, name)
	if _, err := os.Stat(path); err != nil {
		return ""
	}
	return path
}
