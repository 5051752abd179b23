package store

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// exceptionKind is exceptions that are raised or cleared. Clearing wins, in whichever order the two come.
type exceptionKind struct{ inHistory }

// layout has only the id and the state in the digest, since each node keeps the report that it heard first.
func (exceptionKind) layout() layout {
	return layout{book: federation.History, fields: fields("exceptions"), shared: []sharedTable{{"exceptions", "id, cleared", "id"}}}
}

func (exceptionKind) apply(a *applying) error {
	return applyAll(nil, a.GetExceptions(), func(e *peerv1.Exception) error { return applyException(a.tx, a.writer(), a.GetAt(), e) })
}

func (exceptionKind) verify(v verifying) (string, error) {
	return verifyAll(v.GetExceptions(), func(e *peerv1.Exception) (string, error) {
		return v.wantRow("an exception", "SELECT 1 FROM exceptions WHERE id = ? AND cleared >= ?", CaseID(wire.Exception(e)), e.GetCleared())
	})
}

func (exceptionKind) unlink(u *unlinker, e *peerv1.Entry) {
	for _, x := range e.GetExceptions() {
		if id := CaseID(wire.Exception(x)); u.isClosed("SELECT NOT cleared FROM exceptions WHERE id = ?", id) {
			forgetIn(x.GetFinding(), x.GetCause())
			u.check(put(u.tx, "UPDATE exceptions SET exception = ? WHERE id = ?", x, id))
		}
	}
}

// blockErasure adds nothing: the loan or the debt that an exception is about keeps its member.
func (exceptionKind) blockErasure(Reader, *circ.Dossier) error { return nil }

func (exceptionKind) export(_ context.Context, s *Store, file *MemberFile) error {
	all, err := sqlite.All(s.q, scanCase, selectCases)
	file.Cases = slices.DeleteFunc(all, func(c Case) bool { return c.Member != file.Member.ID && c.Cause.Member != file.Member.ID })
	return err
}

// Case is an exception on the list.
type Case struct {
	circ.Exception
	// ID is the same on every node.
	ID string
	// Heard is its place in this node's list.
	Heard     int64
	NoticedBy circ.Code
	Noticed   time.Time
}

// CaseID names an exception, so that two nodes which notice it list it once.
func CaseID(e circ.Exception) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%s %d", e.Reason, e.Subject))
	return hex.EncodeToString(sum[:6])
}

func applyException(tx *sqlite.Tx, writer circ.Code, at int64, e *peerv1.Exception) error {
	encoded, err := proto.Marshal(e)
	if err != nil {
		return err
	}
	return tx.Exec(`INSERT INTO exceptions VALUES (NULL, ?1, ?2, ?3, ?4, ?5) ON CONFLICT DO UPDATE SET cleared = cleared OR ?5`,
		CaseID(wire.Exception(e)), encoded, writer, at, e.GetCleared())
}

const selectCases = "SELECT heard, id, exception, department, noticed FROM exceptions "

func scanCase(rows *sqlite.Row) (c Case, err error) {
	var encoded []byte
	var noticed int64
	exception := &peerv1.Exception{}
	if err = rows.Scan(&c.Heard, &c.ID, &encoded, &c.NoticedBy, &noticed); err == nil {
		err = proto.Unmarshal(encoded, exception)
	}
	c.Exception, c.Noticed = wire.Exception(exception), wire.Time(noticed)
	return c, err
}

// Case finds an exception, cleared or not.
func (r Reader) Case(id string) (Case, bool, error) {
	return sqlite.First(r.q, scanCase, selectCases+"WHERE id = ?", id)
}

// Cases lists a page of the exceptions that nobody has cleared.
func (r Reader) Cases(after int64, most int) ([]Case, error) {
	return sqlite.All(r.q, scanCase, selectCases+"WHERE NOT cleared AND heard > ? ORDER BY heard LIMIT ?", after, most)
}

// CountCases counts the exceptions that nobody has cleared.
func (r Reader) CountCases() (int, error) {
	return sqlite.Value[int](r.q, "SELECT count(*) FROM exceptions WHERE NOT cleared")
}

// dropCases deletes the exceptions whose subject is in a range of ids. A case's own id is a hash, so each is read.
func dropCases(tx *sqlite.Tx, subjects idRange) error {
	all, err := sqlite.All(tx, scanCase, selectCases)
	return applyAll(err, all, func(c Case) error {
		if !subjects.has(circ.ID(c.Subject)) {
			return nil
		}
		return tx.Exec("DELETE FROM exceptions WHERE id = ?", c.ID)
	})
}
