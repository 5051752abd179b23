// Package auth checks passwords and PINs, and knows who is signed in at this node.
package auth

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"sync"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/membership"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
)

// How long a sign-in lasts, and how many there may be. The oldest make way.
const (
	staffTime         = 30 * 24 * time.Hour
	memberTime        = 30 * time.Minute
	maxPerAccount     = 256
	maxMemberSessions = 10_000
)

// Caller is the person or program that a credential belongs to.
type Caller struct {
	// Actor is the name under which the journals record the caller.
	Actor string
	May   circ.Privileges
	// Member is set for a member who calls from outside. Fingerprint is the member's [Fingerprint] at the
	// time they signed in.
	Member      circ.MemberID
	Fingerprint string
	// Account says that the caller signed in to a staff account. key identifies the sign-in.
	Account bool
	key     string
}

// Gate is one node's sign-ins.
type Gate struct {
	recorder    *recorder.Recorder
	membership  *membership.Service
	store       *store.Store
	folderToken string
	throttle    throttle
	// lanes each check one secret at a time: one for trusted addresses, and one for all others.
	lanes [2]lane

	mu      sync.RWMutex
	staff   map[string]store.Session
	members map[string]memberSession
	// shifts has when some sign-ins of staff began; see beginShift.
	shifts map[string]time.Time
}

// Open reads the sign-ins that outlived the last stop.
func Open(p recorder.Parts, members *membership.Service, folderToken string) (*Gate, error) {
	g := &Gate{
		recorder: recorder.New(p), membership: members, store: p.Store, folderToken: folderToken,
		staff: map[string]store.Session{}, members: map[string]memberSession{}, shifts: map[string]time.Time{},
	}
	for i := range g.lanes {
		g.lanes[i] = lane{make(chan struct{}, maxWaiting), make(chan struct{}, 1)}
	}
	sessions, err := g.store.Sessions()
	for _, s := range sessions {
		g.staff[s.Key] = s
		g.throttle.right(guess{string(staffMark) + s.Login, s.Source})
	}
	return g, err
}

func keyOf(token string) string {
	sum := sha256.Sum256([]byte(token))
	return hex.EncodeToString(sum[:])
}

// Caller finds whom a token stands for now. It reads only memory, and the
// account as the replica has it, so a change ends a sign-in at once.
func (g *Gate) Caller(token string) (Caller, bool) {
	if subtle.ConstantTimeCompare([]byte(token), []byte(g.folderToken)) == 1 {
		return Caller{Actor: circ.FolderActor, May: circ.Administrator}, true
	}
	key, now := keyOf(token), g.recorder.Now()
	g.mu.RLock()
	defer g.mu.RUnlock()
	if s, signedIn := g.members[key]; signedIn {
		return Caller{Actor: circ.MemberActor, Member: s.member, Fingerprint: s.fingerprint, key: key}, holds(s.expires, now, memberTime)
	}
	s, signedIn := g.staff[key]
	account, exists := g.recorder.Library().Staff[s.Login]
	if !signedIn || !exists || account.Disabled || account.Generation != s.Generation || !g.staffHolds(s, now) {
		return Caller{}, false
	}
	return Caller{Actor: s.Login, May: account.May(g.recorder.Here), Account: true, key: key}, true
}

// Token is a new credential.
type Token struct {
	Text    string
	Expires time.Time
}

func (g *Gate) replace(old []string, with *store.Session) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for _, key := range old {
		delete(g.staff, key)
		delete(g.members, key)
		delete(g.shifts, key)
	}
	if with != nil {
		g.staff[with.Key] = *with
	}
}

// SignOut ends a caller's sign-in.
func (g *Gate) SignOut(c Caller) error {
	g.replace([]string{c.key}, nil)
	if !c.Account {
		return nil
	}
	return g.store.Write(func(tx *store.Tx) error { return tx.DropSessions(c.key) })
}
