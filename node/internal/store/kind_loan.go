package store

import (
	"cmp"
	"context"
	"math"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// loanKind is new loans, and new versions of old ones.
type loanKind struct{ inHistory }

func (loanKind) layout() layout {
	return layout{
		book: federation.History, fields: fields("loans"),
		shared: []sharedTable{{"loans", "*", "id"}}, local: []string{"reviews"},
		ids: []idColumn{{"loans", "id"}, {"reviews", "loan"}},
	}
}

func (loanKind) apply(a *applying) error {
	return applyAll(nil, a.GetLoans(), func(record *peerv1.Loan) error { return applyLoan(a, record) })
}

// applyLoan keeps the version that supersedes the other, and puts a newly heard loan up for review.
func applyLoan(a *applying, record *peerv1.Loan) (err error) {
	loan, self := wire.Loan(record), a.store.self()
	if !loan.ID.MintedBy(a.writer()) {
		if j, err := a.store.judgeLoan(a.tx, a.writer(), loan); err != nil || j.Right != circ.Granted {
			return cmp.Or(err, a.keepAside(loan.ID))
		}
	}
	var stored circ.Loan
	var known bool
	// A loan that this very entry makes cannot be stored yet, which spares the desk a read.
	if madeNow := loan.ID > a.ID && writerOf(a.ID) == self && writerOf(loan.ID) == self; !madeNow {
		stored, known, err = Reader{a.tx}.Loan(loan.ID)
	}
	if err == nil && (!known || loan.Supersedes(stored)) {
		err = putLoan(a.tx, loan, record, known)
	}
	if err != nil || known && stored.Unit == loan.Unit || !known && writerOf(loan.ID) == self {
		return err
	}
	if err := a.applyAwaiting(loan.ID); err != nil {
		return err
	}
	doubtful, err := a.store.reviewIfDoubtful(a.tx, loan)
	a.news = a.news || doubtful
	return err
}

// putLoan tries a plain insert where it may do: to replace, SQLite first copies every page that it touches.
func putLoan(tx *sqlite.Tx, loan circ.Loan, record *peerv1.Loan, known bool) error {
	const into = " INTO loans VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"
	returned := wire.Micros(loan.Returned)
	if loan.Open() {
		returned = math.MaxInt64
	}
	encoded, err := encode(record)
	if err != nil {
		return err
	}
	row := []any{loan.ID, loan.Unit, loan.Title, loan.Member, wire.Micros(loan.Lent), loan.Due, returned, loan.Status == circ.WrittenOff, loan.Fine, encoded}
	if !known {
		if added, err := tx.Change("INSERT OR IGNORE"+into, row...); added || err != nil {
			return err
		}
	}
	return tx.Exec("INSERT OR REPLACE"+into, row...)
}

func (loanKind) verify(v verifying) (string, error) {
	return verifyAll(wire.Map(v.GetLoans(), wire.Loan), func(loan circ.Loan) (string, error) {
		if stored, found, err := v.store.Loan(loan.ID); err != nil || !found || loan.Supersedes(stored) {
			return "a loan", err
		}
		return "", nil
	})
}

// unlink leaves the member in a loan that money was posted for, since their account names that loan.
func (loanKind) unlink(u *unlinker, e *peerv1.Entry) {
	for _, l := range e.GetLoans() {
		stored, _, err := Reader{u.tx}.Loan(circ.ID(l.GetId()))
		charged, chargedErr := sqlite.Value[bool](u.tx, "SELECT 1 FROM postings p, json_each(p.loans) WHERE member = ? AND value = ?", l.GetMember(), l.GetId())
		u.check(cmp.Or(err, chargedErr))
		if !charged && !stored.OnlyWrittenOff() && u.endedLongAgo(stored.Returned) {
			l.Member, stored.Member = 0, 0
			u.check(put(u.tx, "UPDATE loans SET loan = ?, member = 0 WHERE id = ?", wire.FromLoan(stored), l.GetId()))
		}
	}
}

func (loanKind) blockErasure(r Reader, d *circ.Dossier) error {
	open, err := sqlite.Value[circ.ID](r.q, "SELECT id FROM loans WHERE member = ? AND "+isOpen, d.ID)
	d.Loan = cmp.Or(d.Loan, open.Department())
	return err
}

// export reads every loan there is: no index keeps a member's ended ones.
func (loanKind) export(ctx context.Context, s *Store, file *MemberFile) error {
	return inStretches(ctx, s.q, "loans", scanLoan, into(&file.Loans), selectLoans+"WHERE member = ?", file.Member.ID)
}
