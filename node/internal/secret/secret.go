// Package secret hashes PINs with argon2id.
package secret

import (
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"strings"

	"golang.org/x/crypto/argon2"
)

// MaxLength is the most bytes in a secret.
const MaxLength = 128

// prefix has the parameters in the usual PHC form, so that others can follow.
const prefix = "$argon2id$v=19$m=19456,t=2,p=1$"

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
