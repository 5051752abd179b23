package auth

import (
	"context"
	"crypto/rand"
	"errors"
	"maps"
	"slices"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/store"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// CheckPassword finds an account by its login and password.
func (g *Gate) CheckPassword(ctx context.Context, login, password, source string) (circ.Staff, circ.Verdict, error) {
	login, _ = circ.ParseLogin(login) // what is no login names no account
	account := g.recorder.Library().Staff[login]
	if account.Disabled {
		account = circ.Staff{}
	}
	verdict, err := g.verify(ctx, guess{string(staffMark) + login, source}, account.PasswordHash, password)
	return account, verdict, err
}

// SignIn gives an account a credential for this node.
func (g *Gate) SignIn(ctx context.Context, login, password, source string) (Token, circ.Verdict, error) {
	account, verdict, err := g.CheckPassword(ctx, login, password, source)
	if err != nil || verdict.Outcome() != circ.Done {
		return Token{}, verdict, err
	}
	if account.May(g.recorder.Here) == 0 {
		verdict.Warnings = []circ.Finding{{Reason: circ.NoPrivilegesHere, Department: g.recorder.Here}}
	}
	token := Token{rand.Text(), g.recorder.Now().Add(staffTime)}
	session := store.Session{Key: keyOf(token.Text), Login: account.Login, Generation: account.Generation, Source: source, Expires: token.Expires}
	dateMayChange := g.recorder.DoubtsClock() || g.recorder.Library().Practice
	return token, verdict, g.store.Write(func(tx *store.Tx) error {
		old := g.oldest(account.Login)
		tx.OnCommit(func() { g.replace(old, &session) })
		if dateMayChange {
			tx.OnCommit(func() { g.beginShift(session.Key) })
		}
		if err := errors.Join(tx.DropSessions(old...), tx.PutSession(session)); err != nil || !g.store.Ready() {
			return err // a node that is catching up has no journal yet, and must still show its status
		}
		draft, err := tx.Draft(g.recorder.Now(), account.Login)
		if err != nil {
			return err
		}
		draft.Receipt = &peerv1.Receipt{Action: "SignIn", Subject: source}
		return tx.Append(draft)
	})
}

// oldest lists the sign-ins that must be dropped to make room for an account's next one. Expired
// sign-ins are kept until then, because after a restart they show which addresses to trust.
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
