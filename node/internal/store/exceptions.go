package store

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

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
