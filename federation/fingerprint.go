package federation

import (
	"context"
	"crypto/sha256"
	"crypto/tls"
	"encoding/hex"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// Fingerprint is the SHA-256 of a library's authority, by which a client knows its nodes.
type Fingerprint [sha256.Size]byte

func (f Fingerprint) String() string { return hex.EncodeToString(f[:]) }

// ParseFingerprint undoes [Fingerprint.String]. Colons and spaces do not matter.
func ParseFingerprint(text string) (f Fingerprint, _ error) {
	decoded, err := hex.DecodeString(strings.NewReplacer(":", "", " ", "").Replace(text))
	if err != nil || len(decoded) != len(f) {
		return f, fmt.Errorf("%.80q is not a fingerprint: copy the 64 digits that `kolo status` shows at a node", text)
	}
	return Fingerprint(decoded), nil
}

// Fingerprint gives that of this node's library.
func (f *Federation) Fingerprint() Fingerprint {
	return sha256.Sum256(f.credentials.Load().authority.certificate.Raw)
}

// ReadFingerprint gives that of the library which a node's folder belongs to.
func ReadFingerprint(dir string) (Fingerprint, error) {
	path := filepath.Join(dir, AuthorityFile)
	data, err := os.ReadFile(path)
	if err != nil {
		return Fingerprint{}, err
	}
	block, _ := pem.Decode(data)
	if block == nil {
		return Fingerprint{}, fmt.Errorf("%s is damaged: copy it from another node", path)
	}
	return sha256.Sum256(block.Bytes), nil
}

// AskFingerprint gives the one that a node claims, for a person to check. It sends the node nothing.
func AskFingerprint(ctx context.Context, address string) (Fingerprint, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS13, NextProtos: []string{"h2"}, InsecureSkipVerify: true} //nolint:gosec // nothing is trusted yet
	conn, err := (&tls.Dialer{Config: config}).DialContext(ctx, "tcp", address)
	if err != nil {
		return Fingerprint{}, fmt.Errorf("no node answers at %s (%w): check the address", address, err)
	}
	defer conn.Close()
	secured, _ := conn.(*tls.Conn)
	if chain := secured.ConnectionState().PeerCertificates; len(chain) == 2 {
		return sha256.Sum256(chain[1].Raw), nil
	}
	return Fingerprint{}, errors.New("what answers at " + address + " is no Kolo node: check the address")
}

// ClientTLS gives a client's settings. They accept any node of the library,
// whatever its address and the clock say.
func (f Fingerprint) ClientTLS() *tls.Config {
	return pinnedTLS(f[:], func(Identity) error { return nil })
}

// ClientTLS gives those settings for the library of a node's folder.
func ClientTLS(dir string) (*tls.Config, error) {
	fingerprint, err := ReadFingerprint(dir)
	return fingerprint.ClientTLS(), err
}
