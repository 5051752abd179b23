// Package auth checks passwords and PINs, and knows who is signed in at this node.
package auth

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"errors"
	"maps"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/desk"
	"github.com/kolo-circ/kolo/node/internal/secret"
	"github.com/kolo-circ/kolo/node/internal/store"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// How long a sign-in lasts, and how many there may be. The oldest make way.
const (
	staffTime         = 30 * 24 * time.Hour
	memberTime        = 30 * time.Minute
	maxPerAccount     = 256
	maxMemberSessions = 10_000
	maxWaiting        = 64
)

// The marks keep a login and a card of the same text apart.
const staffMark, cardMark = 's', 'c'

// ErrBusy says that too many passwords and PINs wait to be checked.
var ErrBusy = errors.New("too many sign-ins are waiting: try again in a moment")

// Caller is whom a credential stands for.
type Caller struct {
	// Actor is what the journal calls them.
	Actor string
	May   circ.Privileges
	// Member is set for a member from outside, and Fingerprint is theirs at the sign-in.
	Member      circ.MemberID
	Fingerprint string
	// Account says that it is an account's sign-in, and key names that.
	Account bool
	key     string
}

type memberSession struct {
	member      circ.MemberID
	fingerprint string
	expires     time.Time
}

// Gate is one node's sign-ins.
type Gate struct {
	desk        *desk.Desk
	folderToken string
	throttle    throttle
	// lanes each check one secret at a time: one for trusted addresses, and one for all others.
	lanes [2]lane

	mu      sync.RWMutex
	staff   map[string]store.Session
	members map[string]memberSession
}

type lane struct{ waiting, turn chan struct{} }

// Open reads the sign-ins that outlived the last stop.
func Open(d *desk.Desk, folderToken string) (*Gate, error) {
	g := &Gate{desk: d, folderToken: folderToken, staff: map[string]store.Session{}, members: map[string]memberSession{}}
	for i := range g.lanes {
		g.lanes[i] = lane{make(chan struct{}, maxWaiting), make(chan struct{}, 1)}
	}
	sessions, err := d.Store.Sessions()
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
	key, now := keyOf(token), g.desk.Now()
	g.mu.RLock()
	defer g.mu.RUnlock()
	if s, signedIn := g.members[key]; signedIn {
		return Caller{Actor: circ.MemberActor, Member: s.member, Fingerprint: s.fingerprint, key: key}, now.Before(s.expires)
	}
	s, signedIn := g.staff[key]
	account, exists := g.desk.Ledger.Library().Staff[s.Login]
	if !signedIn || !exists || account.Disabled || account.Generation != s.Generation || !now.Before(s.Expires) {
		return Caller{}, false
	}
	return Caller{Actor: s.Login, May: account.May(g.desk.Here), Account: true, key: key}, true
}

// verify checks a secret, as slowly for a subject that does not exist.
func (g *Gate) verify(ctx context.Context, tried guess, hash, given string) (circ.Verdict, error) {
	wait, trusted := g.throttle.peek(tried, g.desk.Now())
	if wait > 0 {
		return tooMany(wait), nil
	}
	l := g.lanes[0]
	if trusted {
		l = g.lanes[1]
	}
	select {
	case l.waiting <- struct{}{}:
		defer func() { <-l.waiting }()
	default:
		return circ.Verdict{}, ErrBusy
	}
	select {
	case l.turn <- struct{}{}:
		defer func() { <-l.turn }()
	case <-ctx.Done():
		return circ.Verdict{}, ctx.Err()
	}
	// Counted only in its turn, so that many right ones at once are not taken for guesses.
	if wait, _ = g.throttle.try(tried, g.desk.Now()); wait > 0 {
		return tooMany(wait), nil
	}
	if !secret.Matches(cmp.Or(hash, secret.None), given) || given == "" {
		return circ.Refuse(circ.Finding{Reason: circ.WrongCredentials}), nil
	}
	g.throttle.right(tried)
	return circ.Verdict{}, nil
}

func tooMany(wait time.Duration) circ.Verdict {
	return circ.Refuse(circ.Finding{Reason: circ.TooManyTries, Count: int(math.Ceil(wait.Seconds()))})
}

// CheckPassword finds an account by its login and password.
func (g *Gate) CheckPassword(ctx context.Context, login, password, source string) (circ.Staff, circ.Verdict, error) {
	login, _ = circ.ParseLogin(login) // what is no login names no account
	account := g.desk.Ledger.Library().Staff[login]
	if account.Disabled {
		account = circ.Staff{}
	}
	verdict, err := g.verify(ctx, guess{string(staffMark) + login, source}, account.PasswordHash, password)
	return account, verdict, err
}

// Token is a new credential.
type Token struct {
	Text    string
	Expires time.Time
}

// SignIn gives an account a credential for this node.
func (g *Gate) SignIn(ctx context.Context, login, password, source string) (Token, circ.Verdict, error) {
	account, verdict, err := g.CheckPassword(ctx, login, password, source)
	if err != nil || verdict.Outcome() != circ.Done {
		return Token{}, verdict, err
	}
	if account.May(g.desk.Here) == 0 {
		verdict.Warnings = []circ.Finding{{Reason: circ.NoPrivilegesHere, Department: g.desk.Here}}
	}
	token := Token{rand.Text(), g.desk.Now().Add(staffTime)}
	session := store.Session{Key: keyOf(token.Text), Login: account.Login, Generation: account.Generation, Source: source, Expires: token.Expires}
	return token, verdict, g.desk.Store.Write(func(tx *store.Tx) error {
		old := g.oldest(account.Login)
		tx.OnCommit(func() { g.replace(old, &session) })
		if err := errors.Join(tx.DropSessions(old...), tx.PutSession(session)); err != nil || !g.desk.Store.Ready() {
			return err // a node that is catching up has no journal yet, and must still show its status
		}
		draft, err := tx.Draft(g.desk.Now(), account.Login)
		if err != nil {
			return err
		}
		draft.Receipt = &peerv1.Receipt{Action: "SignIn", Subject: source}
		return tx.Append(draft)
	})
}

// oldest lists the sign-ins that must make way for an account's next. Expired
// ones stay until then: they show which addresses to trust after a restart.
func (g *Gate) oldest(login string) (keys []string) {
	g.mu.RLock()
	defer g.mu.RUnlock()
	own := slices.DeleteFunc(slices.Collect(maps.Values(g.staff)), func(s store.Session) bool { return s.Login != login })
	slices.SortFunc(own, func(a, b store.Session) int { return b.Expires.Compare(a.Expires) })
	for _, s := range own[min(len(own), maxPerAccount-1):] {
		keys = append(keys, s.Key)
	}
	return keys
}

func (g *Gate) replace(old []string, with *store.Session) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for _, key := range old {
		delete(g.staff, key)
		delete(g.members, key)
	}
	if with != nil {
		g.staff[with.Key] = *with
	}
}

// SignOut ends a caller's sign-in.
func (g *Gate) SignOut(c Caller) error {
	if g.replace([]string{c.key}, nil); !c.Account {
		return nil
	}
	return g.desk.Store.Write(func(tx *store.Tx) error { return tx.DropSessions(c.key) })
}

// CheckPIN finds a member by card and PIN, and counts that as their activity. Until
// the PIN is right it tells nothing, not even whether the card exists.
func (g *Gate) CheckPIN(ctx context.Context, card, pin, source string) (circ.Member, circ.Verdict, error) {
	member, _, err := g.desk.Store.Members().ByNumber(circ.TrimNumber(card))
	if err != nil {
		return member, circ.Verdict{}, err
	}
	verdict, err := g.verify(ctx, guess{string(cardMark) + keyOf(circ.TrimNumber(card)), source}, member.PINHash, pin)
	if err == nil && verdict.Outcome() == circ.Done {
		verdict, err = g.desk.NoteActivity(ctx, member)
	}
	if err == nil && verdict.Outcome() == circ.Done {
		verdict.Add(member.CheckCard())
	}
	return member, verdict, err
}

// SignInMember gives a member a credential for this node. It is kept in memory alone.
func (g *Gate) SignInMember(m circ.Member) Token {
	token := Token{rand.Text(), g.desk.Now().Add(memberTime)}
	g.mu.Lock()
	defer g.mu.Unlock()
	for left := time.Duration(0); len(g.members) >= maxMemberSessions; left += memberTime / 10 {
		maps.DeleteFunc(g.members, func(_ string, s memberSession) bool { return s.expires.Sub(g.desk.Now()) <= left || left > memberTime })
	}
	g.members[keyOf(token.Text)] = memberSession{m.ID, Fingerprint(m), token.Expires}
	return token
}

// Fingerprint changes whenever a member's sign-ins must end: with a new PIN or card, or a block.
func Fingerprint(m circ.Member) string {
	if m.Blocked || m.Number == "" {
		return ""
	}
	return keyOf(m.Number + "\n" + m.PINHash)
}
