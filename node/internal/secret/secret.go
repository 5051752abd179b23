// Package secret hashes PINs and passwords with argon2id.
package secret

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"strings"

	"golang.org/x/crypto/argon2"
)

// prefix has the parameters in the usual PHC form, so that others can follow.
const prefix = "$argon2id$v=19$m=19456,t=2,p=1$"

// None is a hash that nothing matches, and that takes as long to check as any.
const None = prefix + "AAAAAAAAAAAAAAAAAAAAAA$"

// Salted gives the same hash for the same seed, as a repeated request needs. The
// seed must be new for each secret.
func Salted(secret, seed string) string {
	salt := sha256.Sum256([]byte(seed))
	return hash(secret, salt[:16])
}

func hash(secret string, salt []byte) string {
	key := argon2.IDKey([]byte(secret), salt, 2, 19456, 1, 32)
	return prefix + base64.RawStdEncoding.EncodeToString(salt) + "$" + base64.RawStdEncoding.EncodeToString(key)
}

// Hash gives a salted hash to store.
func Hash(secret string) string {
	salt := make([]byte, 16)
	rand.Read(salt)
	return hash(secret, salt)
}

// Matches reports whether a secret is the one that a hash was made of.
func Matches(stored, secret string) bool {
	rest, known := strings.CutPrefix(stored, prefix)
	encoded, _, _ := strings.Cut(rest, "$")
	salt, err := base64.RawStdEncoding.DecodeString(encoded)
	return known && err == nil && subtle.ConstantTimeCompare([]byte(hash(secret, salt)), []byte(stored)) == 1
}
