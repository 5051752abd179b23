// Package secret hashes PINs and passwords with argon2id, in the usual PHC form.
package secret

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"fmt"
	"strings"

	"golang.org/x/crypto/argon2"
)

// cost is read from each stored hash, so that a later version can raise it while this one runs beside it.
type cost struct {
	memoryKiB, passes uint32
	lanes             uint8
}

const (
	costLayout = "$argon2id$v=19$m=%d,t=%d,p=%d"
	saltBytes  = 16
	keyBytes   = 32
)

var (
	usual = cost{memoryKiB: 19456, passes: 2, lanes: 1}
	// most is the highest cost that is accepted in a stored hash, so that a hash from a peer cannot make a
	// sign-in take unlimited time or memory.
	most = cost{memoryKiB: 256 << 10, passes: 16, lanes: 16}
)

// None is a hash that nothing matches, and that takes as long to check as a usual one.
const None = "$argon2id$v=19$m=19456,t=2,p=1$AAAAAAAAAAAAAAAAAAAAAA$AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA"

// Salted gives the same hash for the same seed, as a repeated request needs. The
// seed must be new for each secret.
func Salted(secret, seed string) string {
	salt := sha256.Sum256([]byte(seed))
	return usual.hash(secret, salt[:saltBytes], keyBytes)
}

// Hash gives a salted hash to store.
func Hash(secret string) string {
	salt := make([]byte, saltBytes)
	rand.Read(salt)
	return usual.hash(secret, salt, keyBytes)
}

func (c cost) hash(secret string, salt []byte, length int) string {
	key := argon2.IDKey([]byte(secret), salt, c.passes, c.memoryKiB, c.lanes, uint32(length))
	return fmt.Sprintf(costLayout+"$%s$%s", c.memoryKiB, c.passes, c.lanes,
		base64.RawStdEncoding.EncodeToString(salt), base64.RawStdEncoding.EncodeToString(key))
}

func (c cost) bearable() bool {
	return c.passes > 0 && c.lanes > 0 && c.memoryKiB <= most.memoryKiB && c.passes <= most.passes && c.lanes <= most.lanes
}

// Matches reports whether a secret is the one that a hash was made of.
func Matches(stored, secret string) bool {
	var c cost
	parts := strings.Split(stored, "$")
	if _, err := fmt.Sscanf(stored, costLayout, &c.memoryKiB, &c.passes, &c.lanes); err != nil || len(parts) != 6 || !c.bearable() {
		return false
	}
	salt, err := base64.RawStdEncoding.DecodeString(parts[4])
	length := base64.RawStdEncoding.DecodedLen(len(parts[5]))
	return err == nil && length >= keyBytes/2 && subtle.ConstantTimeCompare([]byte(c.hash(secret, salt, length)), []byte(stored)) == 1
}
