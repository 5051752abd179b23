package store

import (
	"cmp"
	"context"
	"slices"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// requestKind is requests to other departments, and their answers. The two are in
// different journals, so an answer may arrive first.
type requestKind struct{ inHistory }

// layout calls the table local, since each node closes a request when it has done its own part.
func (requestKind) layout() layout {
	return layout{
		book: federation.History, fields: fields("requests", "answers"),
		local: []string{"requests"},
		ids:   []idColumn{{"requests", "id"}},
	}
}

func (requestKind) apply(a *applying) error {
	a.news = a.news || len(a.GetRequests())+len(a.GetAnswers()) > 0
	err := applyAll(nil, a.GetRequests(), func(record *peerv1.Request) error {
		r := wire.Request(record)
		if !r.ID.MintedBy(a.writer()) {
			return a.keepAside(r.ID)
		}
		err := put(a.tx, `INSERT INTO requests (request, id, unit, ends, member) VALUES (?1, ?2, ?3, ?4, ?5)
			ON CONFLICT DO UPDATE SET request = ?1, unit = ?3, ends = ?4`, record, r.ID, r.Unit, r.EndsLoan(), r.Member)
		return cmp.Or(err, a.applyAwaiting(r.ID))
	})
	return applyAll(err, a.GetAnswers(), func(answer *peerv1.Answer) error {
		if j, err := a.store.judgeAnswer(a.tx, a.writer(), wire.Answer(answer)); err != nil || j.Right != circ.Granted {
			return cmp.Or(err, a.keepAside(circ.ID(answer.GetRequest())))
		}
		if void, err := isVoid(a.tx, wire.Answer(answer)); err != nil || void {
			return err
		}
		return put(a.tx, "INSERT INTO requests (answer, id) VALUES (?1, ?2) ON CONFLICT DO UPDATE SET answer = coalesce(answer, ?1), member = 0",
			answer, answer.GetRequest())
	})
}

// isVoid reports an answer to a request that has been split off. That request is answered anew under its new id.
func isVoid(q sqlite.Querier, answer circ.Answer) (bool, error) {
	if answer.AskedAt.IsZero() {
		return false, nil
	}
	asked, known, err := Reader{q}.Exchange(answer.Request)
	return !known || !answer.IsFor(asked.Request), err
}

func (requestKind) verify(v verifying) (string, error) {
	missing, err := verifyAll(v.GetRequests(), func(r *peerv1.Request) (string, error) {
		return v.wantRow("a request", "SELECT 1 FROM requests WHERE id = ? AND unit = ? AND "+hasArrived, r.GetId(), r.GetUnit())
	})
	if missing != "" || err != nil {
		return missing, err
	}
	return verifyAll(v.GetAnswers(), func(a *peerv1.Answer) (string, error) {
		if void, err := isVoid(v.store.q, wire.Answer(a)); err != nil || void {
			return "", err
		}
		return v.wantRow("an answer", "SELECT 1 FROM requests WHERE id = ? AND answer NOT NULL", a.GetRequest())
	})
}

func (requestKind) unlink(u *unlinker, e *peerv1.Entry) {
	const stillOpen = "SELECT open FROM requests WHERE id = ?"
	for _, r := range e.GetRequests() {
		if r.GetMember() != 0 && u.isClosed(stillOpen, r.GetId()) {
			forget(&r.Member)
			u.check(put(u.tx, "UPDATE requests SET request = ? WHERE id = ?", r, r.GetId()))
		}
	}
	for _, a := range e.GetAnswers() {
		if findings := slices.Concat(a.GetRefusals(), a.GetWarnings()); len(findings) > 0 && u.isClosed(stillOpen, a.GetRequest()) {
			applied, err := encode(a)
			forgetIn(findings...)
			// An answer that is kept aside must not take the place of the one that holds.
			u.check(cmp.Or(err, put(u.tx, "UPDATE requests SET answer = ? WHERE id = ? AND answer = ?", a, a.GetRequest(), applied)))
		}
	}
}

func (requestKind) blockErasure(r Reader, d *circ.Dossier) error {
	unanswered, err := sqlite.All(r.q, scanExchange, selectExchanges+"WHERE member = ? AND member != 0", d.ID)
	for _, request := range unanswered {
		request.KeepsMember(d)
	}
	return err
}

// export adds nothing: the loan or the reservation that a request becomes is exported.
func (requestKind) export(context.Context, *Store, *MemberFile) error { return nil }
