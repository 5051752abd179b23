package auth

import (
	"context"
	"crypto/rand"
	"maps"
	"time"

	"github.com/kolo-circ/kolo/circ"
)

type memberSession struct {
	member      circ.MemberID
	fingerprint string
	expires     time.Time
}

// CheckPIN finds a member by card and PIN, and records that they were active. Unless the PIN is right
// it reveals nothing, not even whether the card exists.
func (g *Gate) CheckPIN(ctx context.Context, card, pin, source string) (circ.Member, circ.Verdict, error) {
	member, _, err := g.membership.ByNumber(circ.TrimNumber(card))
	if err != nil {
		return member, circ.Verdict{}, err
	}
	verdict, err := g.verify(ctx, guess{string(cardMark) + keyOf(circ.TrimNumber(card)), source}, member.PINHash, pin)
	if err == nil && verdict.Outcome() == circ.Done {
		verdict, err = g.membership.NoteActivity(ctx, member)
	}
	if err == nil && verdict.Outcome() == circ.Done {
		verdict.Add(member.CheckCard())
	}
	return member, verdict, err
}

// SignInMember gives a member a credential for this node. It is kept in memory alone.
func (g *Gate) SignInMember(m circ.Member) Token {
	token := Token{rand.Text(), g.recorder.Now().Add(memberTime)}
	g.mu.Lock()
	defer g.mu.Unlock()
	for left := time.Duration(0); len(g.members) >= maxMemberSessions; left += memberTime / 10 {
		maps.DeleteFunc(g.members, func(_ string, s memberSession) bool {
			return s.expires.Sub(g.recorder.Now()) <= left || left > memberTime
		})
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
