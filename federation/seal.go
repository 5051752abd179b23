package federation

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"fmt"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// A bookmobile may be the only peer that has a lost node's last entries, and
// yet it is not trusted to speak for others. So a branch seals what it gives a
// bookmobile before any other branch has it, and a seal is all that lets a
// bookmobile hand an entry on. It is the writer's public key, then a signature.

func sealed(journal Journal, sequence uint32, data []byte) []byte {
	sum := sha256.Sum256(append(fmt.Appendf(nil, "kolo journal %d %s %d\n", journal.Book, journal.Node, sequence), data...))
	return sum[:]
}

func (f *Federation) seal(l *link, journal Journal, after uint32, entries []Entry) error {
	own := f.credentials.Load()
	if l.peer.Kind.Trusted() || journal.Node != own.Node {
		return nil
	}
	f.mu.Lock()
	safe := f.atBranches[journal.Book]
	f.mu.Unlock()
	for i := range entries {
		if sequence := after + uint32(i) + 1; sequence > safe {
			signature, err := own.key.Sign(rand.Reader, sealed(journal, sequence, entries[i].Data), crypto.SHA256)
			if err != nil {
				return err
			}
			entries[i].Seal = slices.Concat(own.leaf.RawSubjectPublicKeyInfo, signature)
		}
	}
	return nil
}

// publicKeyLength is that of a P-256 key in PKIX form.
const publicKeyLength = 91

// unseal gives the leading entries that the journal's writer has sealed.
func unseal(journal Journal, keyHash string, after uint32, entries []Entry) []Entry {
	for i, entry := range entries {
		if journal.Book == Members && isBlank(entry.Data) {
			continue // an erasure took its seal, and it changes nothing
		}
		if len(entry.Seal) <= publicKeyLength || string(hashOf(entry.Seal[:publicKeyLength])) != keyHash {
			return entries[:i]
		}
		parsed, _ := x509.ParsePKIXPublicKey(entry.Seal[:publicKeyLength])
		key, isKey := parsed.(*ecdsa.PublicKey)
		if !isKey || !ecdsa.VerifyASN1(key, sealed(journal, after+uint32(i)+1, entry.Data), entry.Seal[publicKeyLength:]) {
			return entries[:i]
		}
	}
	return entries
}

func isBlank(data []byte) bool {
	entry := &peerv1.Entry{}
	return wire.Decode(data, entry) == nil && proto.Equal(entry, wire.Blank(entry))
}
