package store

import (
	"context"
	"encoding/json"
	"math"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// postingKind is the entries in members' accounts. A posting never changes.
type postingKind struct{ inHistory }

func (postingKind) layout() layout {
	return layout{
		book: federation.History, fields: fields("postings"),
		shared: []sharedTable{{"postings", "*", "id"}}, local: []string{"account_reviews"},
		ids: []idColumn{{"postings", "id"}},
	}
}

func (postingKind) apply(a *applying) error {
	return applyAll(nil, a.GetPostings(), func(p *peerv1.Posting) error {
		if !circ.ID(p.GetId()).MintedBy(a.writer()) {
			return a.keepAside(circ.ID(p.GetId()))
		}
		if p.GetSeen() != nil && writerOf(a.ID) != a.store.self() {
			a.news = true
			if err := a.tx.Exec("INSERT OR IGNORE INTO account_reviews VALUES (?)", p.GetMember()); err != nil {
				return err
			}
		}
		return applyPosting(a.tx, p)
	})
}

func applyPosting(tx *sqlite.Tx, p *peerv1.Posting) error {
	loans, err := json.Marshal(append([]int64{}, p.GetLoans()...))
	if err == nil {
		err = put(tx, "INSERT OR IGNORE INTO postings VALUES (?2, ?3, ?4, ?5, ?1)", p, p.GetId(), p.GetMember(), p.GetAt(), string(loans))
	}
	if err != nil || p.GetReverses() == 0 && p.GetExtends() == 0 {
		return err
	}
	// Every node that has both sees this for itself, so no journal need say it.
	account, err := Reader{tx}.Account(circ.MemberID(p.GetMember()))
	if exception, twice := account.Doubles(wire.Posting(p)); twice {
		return applyException(tx, circ.ID(p.GetId()).Department(), p.GetAt(), wire.FromException(exception))
	}
	return err
}

func (postingKind) verify(v verifying) (string, error) {
	return verifyAll(v.GetPostings(), func(p *peerv1.Posting) (string, error) {
		if stored, _, err := v.store.Posting(circ.ID(p.GetId())); err != nil || int64(stored.Amount) != p.GetAmount() {
			return "a charge or a payment", err
		}
		return "", nil
	})
}

// unlink leaves the member in a posting, since their balance is the sum of them all.
func (postingKind) unlink(*unlinker, *peerv1.Entry) {}

func (postingKind) blockErasure(r Reader, d *circ.Dossier) error {
	account, err := r.Account(d.ID)
	d.Balance = account.Balance()
	return err
}

func (postingKind) export(_ context.Context, s *Store, file *MemberFile) (err error) {
	file.Account, err = s.Account(file.Member.ID)
	return err
}

const selectPostings = `SELECT posting,
	(SELECT coalesce(max(returned), 0) FROM json_each(p.loans) j JOIN loans ON loans.id = j.value),
	coalesce((SELECT fine FROM loans WHERE loans.id = p.loans ->> 0), 0) FROM postings p `

func scanPosting(rows *sqlite.Row) (circ.Posting, error) {
	var fine circ.Amount
	var returned int64
	p, err := decoding(wire.Posting)(rows, &returned, &fine)
	p.Fine = fine
	if returned != math.MaxInt64 {
		p.Returned = wire.Time(returned)
	}
	return p, err
}

// Account gives all of a member's postings.
func (r Reader) Account(member circ.MemberID) (circ.Account, error) {
	return sqlite.All(r.q, scanPosting, selectPostings+"WHERE member = ?", member)
}

// Posting finds a posting by its id.
func (r Reader) Posting(id circ.ID) (circ.Posting, bool, error) {
	return sqlite.First(r.q, scanPosting, selectPostings+"WHERE id = ?", id)
}

// Posted lists a department's postings from one time until another.
func (r Reader) Posted(department circ.Code, from, until time.Time) ([]circ.Posting, error) {
	return sqlite.All(r.q, scanPosting, selectPostings+"WHERE at >= ? AND at < ? AND id >> 56 = ? ORDER BY at, id",
		wire.Micros(from), wire.Micros(until), department)
}
