package federation

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"fmt"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// A bookmobile may be the only node that has some entries, as when a branch is lost or all
// are restored from backups. Yet it is not trusted to speak for others. So a branch seals every
// entry that it gives a bookmobile, and a seal is all that lets a bookmobile hand an entry on.
//
// A seal is a short MAC, under a key that all branches derive from the authority's. Kolo 1.0
// knows only another form, the writer's public key and then its signature. While the library is
// at level 1, a branch uses that form for its own entries that no other branch has yet.

const (
	macLength = 16
	// publicKeyLength is that of a P-256 key in PKIX form.
	publicKeyLength = 91
)

// sealed gives what a seal covers.
func sealed(journal Journal, sequence uint32, data []byte) []byte {
	sum := sha256.Sum256(append(fmt.Appendf(nil, "kolo journal %d %s %d\n", journal.Book, journal.Node, sequence), data...))
	return sum[:]
}

// sealKey derives the branches' key for seals. A bookmobile has none.
func (a authority) sealKey() []byte {
	der, err := x509.MarshalPKCS8PrivateKey(a.key)
	if err != nil {
		return nil
	}
	return hashOf(append([]byte("kolo seal\n"), der...))
}

func macOf(key, covered []byte) []byte {
	mac := hmac.New(sha256.New, key)
	mac.Write(covered)
	return mac.Sum(nil)[:macLength]
}

// seal seals the entries that a branch is about to give a bookmobile.
func (f *Federation) seal(l *link, journal Journal, after uint32, entries []Entry) error {
	own := f.credentials.Load()
	if l.peer.Kind.Trusted() || !own.Kind.Trusted() {
		return nil
	}
	f.mu.Lock()
	atBranches := f.atBranches[journal.Book]
	f.mu.Unlock()
	key, signs := own.authority.sealKey(), journal.Node == own.Node && f.Ledger.Library().Level == circ.Level1
	for i := range entries {
		sequence := after + uint32(i) + 1
		covered := sealed(journal, sequence, entries[i].Data)
		entries[i].Seal = macOf(key, covered)
		if signs && sequence > atBranches {
			signature, err := own.key.Sign(rand.Reader, covered, crypto.SHA256)
			if err != nil {
				return err
			}
			entries[i].Seal = slices.Concat(own.leaf.RawSubjectPublicKeyInfo, signature)
		}
	}
	return nil
}

// sealChecker checks the seals of one journal's entries.
type sealChecker struct {
	journal Journal
	macKey  []byte
	// writersKeyHash is the hash of the public key of the journal's writer.
	writersKeyHash string
}

func (f *Federation) sealChecker(journal Journal, writersKeyHash string) sealChecker {
	return sealChecker{journal, f.credentials.Load().authority.sealKey(), writersKeyHash}
}

func (c sealChecker) isSealed(sequence uint32, entry Entry) bool {
	covered := sealed(c.journal, sequence, entry.Data)
	if len(entry.Seal) <= publicKeyLength {
		return c.macKey != nil && hmac.Equal(entry.Seal, macOf(c.macKey, covered))
	}
	public, signature := entry.Seal[:publicKeyLength], entry.Seal[publicKeyLength:]
	parsed, _ := x509.ParsePKIXPublicKey(public)
	key, isKey := parsed.(*ecdsa.PublicKey)
	return isKey && string(hashOf(public)) == c.writersKeyHash && ecdsa.VerifyASN1(key, covered, signature)
}

// leadingSealed gives the entries up to the first that has no true seal.
func (c sealChecker) leadingSealed(after uint32, entries []Entry) []Entry {
	for i, entry := range entries {
		erased := c.journal.Book == Members && isBlank(entry.Data) // the erasure took its seal, and it changes nothing
		if !erased && !c.isSealed(after+uint32(i)+1, entry) {
			return entries[:i]
		}
	}
	return entries
}

func isBlank(data []byte) bool {
	entry := &peerv1.Entry{}
	return wire.Decode(data, entry) == nil && proto.Equal(entry, wire.Blank(entry))
}
