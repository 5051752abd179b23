package federation

import (
	"crypto"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/safefile"
	"github.com/kolo-circ/kolo/raftstore"
)

// The files of a node's identity, in its folder.
const (
	// CredentialsFile has the node's key and certificate, then the authority's.
	// Being one file, it is replaced in one step.
	CredentialsFile = "node.pem"
	// AuthorityFile has the authority's certificate alone, for clients.
	AuthorityFile = "ca.pem"
)

// Credentials prove a node's identity. They are never changed once made.
type Credentials struct {
	Identity
	key       crypto.Signer
	leaf      *x509.Certificate
	authority authority
}

func newCredentials(key crypto.Signer, leaf *x509.Certificate, a authority) (*Credentials, error) {
	identity, err := identify(leaf, a.certificate)
	return &Credentials{identity, key, leaf, a}, err
}

// Found makes a library's authority, and its first node's credentials.
func Found(department circ.Code, address string, now time.Time) (*Credentials, error) {
	a, err := newAuthority()
	if err != nil {
		return nil, err
	}
	founder := &Credentials{Identity: Identity{Node: raftstore.Node{Department: department}, Kind: circ.Branch}, authority: a}
	return founder.Successor(address, now, func([]byte) (circ.Incarnation, error) { return 1, nil })
}

// Successor makes credentials for a branch's next node, with no peer's help.
// admit puts the hash of the new key in the ledger, and gives its incarnation.
func (c *Credentials) Successor(address string, now time.Time, admit func(keyHash []byte) (circ.Incarnation, error)) (*Credentials, error) {
	key, public, err := newKey()
	if err != nil {
		return nil, err
	}
	next := raftstore.Node{Department: c.Department}
	if next.Incarnation, err = admit(hashOf(public)); err != nil {
		return nil, err
	}
	leaf, err := c.authority.issue(next, c.Kind, key.Public(), address, now)
	if err != nil {
		return nil, err
	}
	return newCredentials(key, leaf, c.authority)
}

// Save writes the credentials to a node's folder.
func (c *Credentials) Save(dir string) error {
	var all []byte
	for _, pair := range []authority{{c.leaf, c.key}, c.authority} {
		all = append(all, encodeCertificate(pair.certificate)...)
		if pair.key == nil {
			continue
		}
		der, err := x509.MarshalPKCS8PrivateKey(pair.key)
		if err != nil {
			return err
		}
		all = append(all, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der})...)
	}
	if err := safefile.Write(filepath.Join(dir, AuthorityFile), encodeCertificate(c.authority.certificate)); err != nil {
		return err
	}
	return safefile.Write(filepath.Join(dir, CredentialsFile), all)
}

func encodeCertificate(c *x509.Certificate) []byte {
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: c.Raw})
}

// LoadCredentials reads what [Credentials.Save] wrote.
func LoadCredentials(dir string) (*Credentials, error) {
	path := filepath.Join(dir, CredentialsFile)
	rest, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var parts [4][]byte
	for i := range parts {
		var block *pem.Block
		if block, rest = pem.Decode(rest); block != nil {
			parts[i] = block.Bytes
		}
	}
	key, err := parseKey(parts[1])
	if err == nil {
		var c *Credentials
		if c, err = parseCredentials(key, parts[0], parts[2], parts[3]); err == nil {
			return c, nil
		}
	}
	return nil, fmt.Errorf("%s is damaged: restore a backup, or join again with a new token: %w", path, err)
}

func parseCredentials(key crypto.Signer, leafDER, authorityDER, authorityKeyDER []byte) (*Credentials, error) {
	var a authority
	leaf, err := x509.ParseCertificate(leafDER)
	if err == nil {
		a.certificate, err = x509.ParseCertificate(authorityDER)
	}
	if err == nil && len(authorityKeyDER) > 0 {
		a.key, err = parseKey(authorityKeyDER)
	}
	if err != nil {
		return nil, err
	}
	return newCredentials(key, leaf, a)
}

func parseKey(der []byte) (crypto.Signer, error) {
	key, err := x509.ParsePKCS8PrivateKey(der)
	signer, signs := key.(crypto.Signer)
	if err == nil && !signs {
		err = errors.New("the key cannot sign")
	}
	return signer, err
}

// chain includes the authority, which a joining node knows only by its hash.
func (c *Credentials) chain() *tls.Certificate {
	return &tls.Certificate{Certificate: [][]byte{c.leaf.Raw, c.authority.certificate.Raw}, PrivateKey: c.key, Leaf: c.leaf}
}

// pinnedTLS accepts a server that has a certificate from one authority.
func pinnedTLS(authorityHash []byte, accept func(Identity) error) *tls.Config {
	return &tls.Config{
		MinVersion:         tls.VersionTLS13,
		InsecureSkipVerify: true, //nolint:gosec // VerifyConnection checks the chain; see identify
		VerifyConnection: func(state tls.ConnectionState) error {
			chain := state.PeerCertificates
			if len(chain) != 2 || string(hashOf(chain[1].Raw)) != string(authorityHash) {
				return errForeign
			}
			identity, err := identify(chain[0], chain[1])
			if err != nil {
				return err
			}
			return accept(identity)
		},
	}
}
