package federation

import (
	"cmp"
	"crypto/hmac"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/binary"
	"hash/crc32"
	"slices"
	"strings"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/circ"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

// How long a join token works.
const (
	defaultTokenLife = 24 * time.Hour
	MaxTokenLife     = 30 * 24 * time.Hour
)

const (
	tokenPrefix    = "kolo1."
	maxTokenLength = 4096
	tokenAddresses = 4
	secretLength   = 16
)

var errBadToken = &RefusalError{raftstore.TokenUnknown, "This is not a whole join token. Copy all of it, from kolo1. to the end."}

// Invite makes a join token, and the part of it that goes in the ledger. The
// secret derives from the request id, so a repeated request gets the same
// token although no node has stored it.
func (f *Federation) Invite(requestID string, department circ.Code, life time.Duration) (string, *ledgerv1.IssueToken, error) {
	own := f.credentials.Load()
	key, err := x509.MarshalPKCS8PrivateKey(own.key)
	if err != nil {
		return "", nil, err
	}
	mac := hmac.New(sha256.New, key)
	mac.Write([]byte("join token " + department.String() + " " + requestID))
	token := &peerv1.Token{
		Department: uint32(department), Secret: mac.Sum(nil)[:secretLength],
		AuthorityHash: hashOf(own.authority.certificate.Raw),
	}
	if own.Department != department {
		token.Addresses = []string{f.Address}
	}
	for _, d := range f.Ledger.Library().Departments {
		if d.Kind.Dialable() && d.Serving() && d.Code != department && len(token.Addresses) < tokenAddresses && !slices.Contains(token.Addresses, d.Address) {
			token.Addresses = append(token.Addresses, d.Address)
		}
	}
	text, err := encodeToken(token)
	return text, &ledgerv1.IssueToken{
		Code: uint32(department), SecretHash: hashOf(token.GetSecret()), Seconds: uint32(cmp.Or(life, defaultTokenLife).Seconds()),
	}, err
}

func encodeToken(token *peerv1.Token) (string, error) {
	data, err := proto.Marshal(token)
	data = binary.BigEndian.AppendUint32(data, crc32.ChecksumIEEE(data))
	return tokenPrefix + base64.RawURLEncoding.EncodeToString(data), err
}

// decodeToken ignores the spaces and line breaks that mail puts in.
func decodeToken(text string) (*peerv1.Token, error) {
	if len(text) > maxTokenLength {
		return nil, errBadToken
	}
	encoded, prefixed := strings.CutPrefix(strings.Join(strings.Fields(text), ""), tokenPrefix)
	data, err := base64.RawURLEncoding.Strict().DecodeString(encoded)
	if !prefixed || err != nil || len(data) < crc32.Size {
		return nil, errBadToken
	}
	body, sum := data[:len(data)-crc32.Size], data[len(data)-crc32.Size:]
	token := &peerv1.Token{}
	if crc32.ChecksumIEEE(body) != binary.BigEndian.Uint32(sum) || proto.Unmarshal(body, token) != nil ||
		len(token.GetSecret()) == 0 || len(token.GetAddresses()) == 0 {
		return nil, errBadToken
	}
	return token, nil
}
