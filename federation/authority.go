package federation

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"crypto/x509/pkix"
	"errors"
	"net"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/raftstore"
)

const (
	certificateLife = 365 * 24 * time.Hour
	renewalMargin   = certificateLife / 3
	// backdating lets a client with a slow clock accept a new certificate.
	backdating = 48 * time.Hour
)

// Identity is who a node's certificate says it is.
type Identity struct {
	raftstore.Node
	Kind    circ.Kind
	KeyHash string
}

var errForeign = errors.New("its certificate is not from this library")

// identify checks a certificate against the authority, and not against the
// clock. Between nodes the ledger says who is still trusted, so neither a wrong
// clock nor months away can lock a node out.
func identify(leaf, authority *x509.Certificate) (Identity, error) {
	if leaf.IsCA || leaf.CheckSignatureFrom(authority) != nil || len(leaf.Subject.OrganizationalUnit) != 1 {
		return Identity{}, errForeign
	}
	node, err := raftstore.ParseNode(leaf.Subject.CommonName)
	return Identity{node, circ.Kind(leaf.Subject.OrganizationalUnit[0]), string(hashOf(leaf.RawSubjectPublicKeyInfo))}, err
}

func hashOf(data []byte) []byte {
	sum := sha256.Sum256(data)
	return sum[:]
}

func newKey() (key *ecdsa.PrivateKey, public []byte, err error) {
	if key, err = ecdsa.GenerateKey(elliptic.P256(), rand.Reader); err == nil {
		public, err = x509.MarshalPKIXPublicKey(key.Public())
	}
	return key, public, err
}

// authority is the library's certificate authority. A bookmobile has no key.
type authority struct {
	certificate *x509.Certificate
	key         crypto.Signer
}

// An authority's certificate cannot be replaced, since its hash is the library's fingerprint. Its dates
// therefore owe nothing to the founder's clock. The second is RFC 5280's for no expiry.
var (
	authorityBegins = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)
	authorityEnds   = time.Date(9999, 12, 31, 23, 59, 59, 0, time.UTC)
)

func authorityTemplate() *x509.Certificate {
	return &x509.Certificate{
		Subject:   pkix.Name{CommonName: "Kolo library authority"},
		NotBefore: authorityBegins, NotAfter: authorityEnds,
		KeyUsage: x509.KeyUsageCertSign, IsCA: true, BasicConstraintsValid: true, MaxPathLenZero: true,
	}
}

func newAuthority() (authority, error) {
	key, _, err := newKey()
	if err != nil {
		return authority{}, err
	}
	template := authorityTemplate()
	a := authority{template, key}
	a.certificate, err = a.sign(template, key.Public())
	return a, err
}

func (a authority) sign(template *x509.Certificate, public crypto.PublicKey) (*x509.Certificate, error) {
	der, err := x509.CreateCertificate(rand.Reader, template, a.certificate, public, a.key)
	if err != nil {
		return nil, err
	}
	return x509.ParseCertificate(der)
}

// issue makes a node's certificate. Its host names are for outside clients.
func (a authority) issue(node raftstore.Node, kind circ.Kind, public crypto.PublicKey, address string, now time.Time) (*x509.Certificate, error) {
	template := &x509.Certificate{
		Subject:   pkix.Name{CommonName: node.String(), OrganizationalUnit: []string{string(kind)}},
		NotBefore: now.Add(-backdating), NotAfter: now.Add(certificateLife),
		KeyUsage:    x509.KeyUsageDigitalSignature,
		ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth},
		DNSNames:    []string{"localhost"}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1), net.IPv6loopback},
	}
	// A bookmobile names its own address, so it must not be certified for it.
	if host, _, err := net.SplitHostPort(address); err == nil && kind.Trusted() {
		if ip := net.ParseIP(host); ip != nil {
			template.IPAddresses = append(template.IPAddresses, ip)
		} else {
			template.DNSNames = append(template.DNSNames, host)
		}
	}
	return a.sign(template, public)
}
