package engine

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"testing"
	"time"
)

// certificates returns the files of a client whose one certificate is also its authority's, and its engine's.
func certificates(t *testing.T) map[string]string {
	public, private, _ := ed25519.GenerateKey(nil)
	self := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1), net.IPv6loopback}}
	cert, err := x509.CreateCertificate(rand.Reader, self, self, public, private)
	if err != nil {
		t.Fatal(err)
	}
	key, err := x509.MarshalPKCS8PrivateKey(private)
	if err != nil {
		t.Fatal(err)
	}
	text := string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}))
	return map[string]string{"ca.pem": text, "cert.pem": text, "key.pem": string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}))}
}

func pretendSecure(t *testing.T, files map[string]string, clients tls.ClientAuthType) string {
	pair, err := tls.X509KeyPair([]byte(files["cert.pem"]), []byte(files["key.pem"]))
	if err != nil {
		t.Fatal(err)
	}
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Api-Version", OldestAPI)
		fmt.Fprint(w, `{"Os": "linux"}`)
	}))
	server.TLS, server.Config.ErrorLog = &tls.Config{Certificates: []tls.Certificate{pair}, ClientAuth: clients}, log.New(io.Discard, "", 0)
	server.StartTLS()
	t.Cleanup(server.Close)
	return "tcp://" + server.Listener.Addr().String()
}

func TestCertificatesAreFoundAsTheDockerCommandFindsThem(t *testing.T) {
	ours, others := certificates(t), certificates(t)
	host := pretendSecure(t, ours, tls.RequireAnyClientCert)
	verifying := func(files map[string]string) (dir string) {
		configure(t, files)
		t.Setenv("DOCKER_HOST", host)
		t.Setenv("DOCKER_TLS_VERIFY", "1")
		return os.Getenv("DOCKER_CONFIG")
	}
	good := verifying(ours)
	connects(t, host)

	home := verifying(map[string]string{".docker/ca.pem": ours["ca.pem"], ".docker/cert.pem": ours["cert.pem"], ".docker/key.pem": ours["key.pem"]})
	t.Setenv("DOCKER_CONFIG", "")
	t.Setenv("HOME", home)
	t.Setenv("USERPROFILE", home)
	connects(t, host)

	verifying(others)
	refuses(t, "check DOCKER_TLS_VERIFY, and the certificates")
	t.Setenv("DOCKER_CERT_PATH", good)
	connects(t, host)

	refuses(t, "cannot use the certificates in "+verifying(nil))

	host = pretendSecure(t, ours, tls.NoClientCert)
	verifying(map[string]string{"ca.pem": ours["ca.pem"]})
	connects(t, host)
}

func TestVerifyNeverSpeaksInTheClear(t *testing.T) {
	configure(t, certificates(t))
	t.Setenv("DOCKER_HOST", pretend(t, "1.12", "1.41", "linux"))
	t.Setenv("DOCKER_TLS_VERIFY", "1")
	refuses(t, "agrees on TLS")
}
