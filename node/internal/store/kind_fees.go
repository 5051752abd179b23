package store

import (
	"context"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/sqlite"
)

// A change to a member may bring a fee and a visit, which belong in the history. The two
// books share no transaction, so the members' entry carries them as pending, and a later
// entry of the history copies them, once.

// pendingFeesKind is the postings and uses of an entry in the members' book, which have no ids yet.
type pendingFeesKind struct{ inMembers }

func (pendingFeesKind) layout() layout {
	return layout{
		book: federation.Members, fields: fields("postings", "uses"),
		local: []string{"unfollowed"},
		ids:   []idColumn{{"unfollowed", "entry"}},
	}
}

func (pendingFeesKind) apply(a *applying) error {
	if len(a.GetPostings())+len(a.GetUses()) == 0 || !a.isOwn() {
		return nil
	}
	a.news = true
	return a.tx.Exec("INSERT INTO unfollowed VALUES (?)", a.ID)
}

// A pending fee's row names no member, and goes once the history has the fee. From
// then on the fee is verified and exported as a posting.
func (pendingFeesKind) verify(verifying) (string, error)                  { return "", nil }
func (pendingFeesKind) erase(*sqlite.Tx, circ.MemberID) error             { return nil }
func (pendingFeesKind) export(context.Context, *Store, *MemberFile) error { return nil }

// copiedFeesKind says which entry of the members' book had this entry's postings and uses as pending.
type copiedFeesKind struct{ aboutNoMember }

func (copiedFeesKind) layout() layout {
	return layout{
		book: federation.History, fields: fields("follows"),
		local: []string{"followers"},
		ids:   []idColumn{{"followers", "follower"}},
	}
}

func (copiedFeesKind) apply(a *applying) error {
	if a.GetFollows() == 0 || !a.isOwn() {
		return nil
	}
	return a.tx.Exec("INSERT OR IGNORE INTO followers VALUES (?, ?)", a.GetFollows(), a.ID)
}

func (copiedFeesKind) verify(v verifying) (string, error) {
	if v.GetFollows() == 0 || !v.isOwn() {
		return "", nil
	}
	return v.wantRow("a member's fee", "SELECT 1 FROM followers WHERE entry = ?", v.GetFollows())
}

// PendingFees lists this department's entries whose postings and uses may not be in the history yet.
func (m Members) PendingFees(most int) ([]Written, error) {
	return sqlite.All(m.q, scanWritten, "SELECT entry, id FROM journal WHERE id IN (SELECT entry FROM unfollowed LIMIT ?)", most)
}

// ClearPendingFees notes that entries' postings and uses are in the history.
func (tx *MembersTx) ClearPendingFees(entries []Written) error {
	return applyAll(nil, entries, func(w Written) error { return tx.tx.Exec("DELETE FROM unfollowed WHERE entry = ?", w.ID) })
}

// CopiedFees finds the history's entry that has the postings and uses of an entry about a member.
func (r Reader) CopiedFees(entry circ.ID) (Written, bool, error) {
	return sqlite.First(r.q, scanWritten, "SELECT j.entry, id FROM followers f JOIN journal j ON id = follower WHERE f.entry = ?", entry)
}
