package store

import (
	"context"
	"slices"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// historyReceiptKind is what a call did, under its request id. A node looks up only its own department's.
type historyReceiptKind struct{ inHistory }

func (historyReceiptKind) layout() layout {
	return layout{
		book: federation.History, fields: fields("receipt"),
		local: []string{"receipts"},
		ids:   []idColumn{{"receipts", "entry"}},
	}
}

func (historyReceiptKind) apply(a *applying) error { return applyReceipt(a) }

func applyReceipt(a *applying) error {
	if a.GetReceipt().GetRequestId() == "" || !a.isOwn() {
		return nil
	}
	return a.tx.Exec("INSERT OR REPLACE INTO receipts VALUES (?, ?, ?)", a.GetReceipt().GetRequestId(), a.ID, a.GetAt())
}

// verify has nothing to compare, since old request ids are forgotten.
func (historyReceiptKind) verify(verifying) (string, error) { return "", nil }

// unlink takes the member out of a receipt that names copies.
func (historyReceiptKind) unlink(_ *unlinker, e *peerv1.Entry) {
	receipt := e.GetReceipt()
	if len(receipt.GetItems()) == 0 {
		return
	}
	// A fingerprint could be matched by trying every card.
	receipt.Member, receipt.Fingerprint = 0, nil
	forgetIn(slices.Concat(receipt.GetRefusals(), receipt.GetWarnings())...)
	for _, item := range receipt.GetItems() {
		forget(&item.FromMember)
	}
}

// A receipt only repeats what the other records of its entry say.
func (historyReceiptKind) blockErasure(Reader, *circ.Dossier) error          { return nil }
func (historyReceiptKind) export(context.Context, *Store, *MemberFile) error { return nil }

// membersReceiptKind is [historyReceiptKind] in the members' book.
type membersReceiptKind struct{ inMembers }

func (membersReceiptKind) layout() layout {
	return layout{
		book: federation.Members, fields: fields("receipt"),
		local: []string{"receipts"},
		ids:   []idColumn{{"receipts", "entry"}},
	}
}

func (membersReceiptKind) apply(a *applying) error {
	if id := a.GetReceipt().GetRequestId(); id != "" && a.isOwn() {
		a.store.memberIDs.add(id)
	}
	return applyReceipt(a)
}

// The table has only request ids, and forgets old ones. An erasure blanks the receipt itself with its entry.
func (membersReceiptKind) verify(verifying) (string, error)                  { return "", nil }
func (membersReceiptKind) erase(*sqlite.Tx, circ.MemberID) error             { return nil }
func (membersReceiptKind) export(context.Context, *Store, *MemberFile) error { return nil }

// A request id is remembered for a time, and in any case while it is among the
// latest, so that a clock which jumps ahead forgets no recent one.
const (
	receiptsKeptFor = 60 * 24 * time.Hour
	receiptsKept    = 100_000
)

// recorded finds a request id's entry in a book, or nil.
func recorded(q sqlite.Querier, requestID string) (*peerv1.Entry, error) {
	entry, _, err := sqlite.First(q, scanEntry, "SELECT j.entry FROM receipts r JOIN journal j ON j.id = r.entry WHERE request_id = ?", requestID)
	return entry, err
}

// Recorded finds a request id's entry in the history, or nil.
func (r Reader) Recorded(requestID string) (*peerv1.Entry, error) { return recorded(r.q, requestID) }

// receiptIn looks in both books, so that one id cannot mean two things.
func receiptIn(requestID string, first, second sqlite.Querier) (*peerv1.Receipt, error) {
	entry, err := recorded(first, requestID)
	if entry == nil && err == nil {
		entry, err = recorded(second, requestID)
	}
	return entry.GetReceipt(), err
}

// Receipt finds what a request id did, or nil.
func (s *Store) Receipt(requestID string) (*peerv1.Receipt, error) {
	return receiptIn(requestID, s.history.db, s.members.db)
}

// Prune forgets old request ids.
func (s *Store) Prune(now time.Time) error {
	before := now.Add(-receiptsKeptFor)
	if err := s.history.prune(before, receiptsKept); err != nil {
		return err
	}
	return s.members.prune(before, receiptsKept)
}

// prune works in pages, so that no loan waits behind it.
func (b *book) prune(before time.Time, keep int) error {
	last, err := sqlite.Value[circ.ID](b.db, "SELECT entry FROM receipts ORDER BY entry DESC LIMIT 1 OFFSET ?", keep)
	const isOld = "at < ? AND entry <= ? AND request_id > ?"
	for after := ""; err == nil && last != 0; {
		var page []string
		page, err = sqlite.All(b.db, sqlite.Column[string], "SELECT request_id FROM receipts WHERE "+isOld+" ORDER BY 1 LIMIT 500",
			wire.Micros(before), last, after)
		if err != nil || len(page) == 0 {
			break
		}
		err = b.db.Write(func(tx *sqlite.Tx) error {
			return tx.Exec("DELETE FROM receipts WHERE "+isOld+" AND request_id <= ?", wire.Micros(before), last, after, page[len(page)-1])
		})
		after = page[len(page)-1]
	}
	return err
}
