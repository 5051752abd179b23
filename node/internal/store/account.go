package store

import (
	"database/sql"
	"encoding/json"
	"math"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

const selectPostings = `SELECT posting, highest,
	(SELECT coalesce(max(returned), 0) FROM json_each(p.loans) j JOIN loans ON loans.id = j.value) FROM postings p `

func scanPosting(rows *sql.Rows) (circ.Posting, error) {
	var highest circ.Amount
	var returned int64
	p, err := decoding(wire.Posting)(rows, &highest, &returned)
	if p.Highest = highest; returned != math.MaxInt64 {
		p.Returned = wire.Time(returned)
	}
	return p, err
}

func putPosting(tx *sqlite.Tx, p *peerv1.Posting, highest circ.Amount) error {
	loans, err := json.Marshal(append([]int64{}, p.GetLoans()...))
	if err != nil {
		return err
	}
	return put(tx, `INSERT INTO postings VALUES (?2, ?3, ?4, ?5, ?6, ?1)
		ON CONFLICT DO UPDATE SET at = ?4, highest = max(highest, ?6), posting = ?1`, p, p.GetId(), p.GetMember(), p.GetAt(), string(loans), highest)
}

// applyFine keeps a loan's fine in the account, under the loan's own id. heard
// is the fine of the version that has just come, whether or not that one holds.
func applyFine(tx *sqlite.Tx, holds circ.Loan, heard circ.Amount) error {
	at := holds.Returned
	if holds.Open() {
		at = holds.Renewed()
	}
	return putPosting(tx, wire.FromPosting(circ.Posting{
		ID: holds.ID, Kind: circ.FineCharge, Member: holds.Member, Amount: holds.Fine, At: at, Unit: holds.Unit, Loans: []circ.ID{holds.ID},
	}), heard)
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
