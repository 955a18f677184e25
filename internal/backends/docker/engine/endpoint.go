package engine

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"strings"

	"github.com/docker/docker/client"
	"github.com/docker/go-connections/tlsconfig"
)

// endpoint returns the client's options for DOCKER_HOST or, without it, for the active context.
func endpoint() ([]client.Opt, error) {
	if host := os.Getenv("DOCKER_HOST"); host != "" {
		if err := reachable(host); err != nil {
			return nil, err
		}
		return fromEnvironment(host)
	}
	dir := configDir()
	name, err := activeContext(dir)
	if err != nil {
		return nil, err
	} else if name == "" || name == "default" {
		return fromEnvironment(client.DefaultDockerHost)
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

// fromEnvironment returns the options for a host that no context describes.
func fromEnvironment(host string) ([]client.Opt, error) {
	options := []client.Opt{client.WithHost(host), client.WithVersionFromEnv()}
	certs, verify := os.Getenv("DOCKER_CERT_PATH"), os.Getenv("DOCKER_TLS_VERIFY") != ""
	// TLS is for TCP alone. DOCKER_CERT_PATH turns it on too, as it does for Docker's library.
	if !strings.HasPrefix(host, "tcp://") || !verify && certs == "" && os.Getenv("DOCKER_TLS") == "" {
		return options, nil
	}
	certs = cmp.Or(certs, configDir())
	config, err := tlsconfig.Client(tlsconfig.Options{
		CAFile: filepath.Join(certs, "ca.pem"), CertFile: existing(certs, "cert.pem"), KeyFile: existing(certs, "key.pem"),
		InsecureSkipVerify: !verify, ExclusiveRootPools: true,
	})
	if err != nil {
		return nil, fmt.Errorf("cannot use the certificates in %s (%w): put the engine's ca.pem, cert.pem and key.pem there, or name their folder in DOCKER_CERT_PATH", certs, err)
	}
	secure := &http.Client{Transport: &http.Transport{TLSClientConfig: config}, CheckRedirect: client.CheckRedirect}
	return append([]client.Opt{client.WithHTTPClient(secure)}, options...), nil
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
