package store

import (
	"errors"

	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// Exchange is a request, and its answer if that has come.
type Exchange struct {
	circ.Request
	Answer *circ.Answer
	// Open says that this node has yet to see it to its end.
	Open bool
}

func applyRequests(tx *sqlite.Tx, writer circ.Code, e *peerv1.Entry) error {
	for _, request := range e.GetRequests() {
		if circ.ID(request.GetId()).Department() != writer {
			continue
		}
		var ends int64
		if circ.RequestKind(request.GetKind()) == circ.HandIn {
			ends = request.GetLoan()
		}
		encoded, err := proto.Marshal(request)
		if err == nil {
			err = tx.Exec(`INSERT INTO requests (id, unit, ends, request, member) VALUES (?1, ?2, ?3, ?4, ?5)
				ON CONFLICT DO UPDATE SET unit = ?2, ends = ?3, request = ?4`, request.GetId(), request.GetUnit(), ends, encoded, request.GetMember())
		}
		if err != nil {
			return err
		}
	}
	for _, answer := range e.GetAnswers() {
		encoded, err := proto.Marshal(answer)
		if err == nil {
			err = tx.Exec("INSERT INTO requests (id, answer) VALUES (?1, ?2) ON CONFLICT DO UPDATE SET answer = coalesce(answer, ?2), member = 0",
				answer.GetRequest(), encoded)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func scanExchange(rows *sqlite.Row) (Exchange, error) {
	var asked, answered []byte
	var open bool
	request, answer := &peerv1.Request{}, &peerv1.Answer{}
	if err := rows.Scan(&asked, &answered, &open); err != nil {
		return Exchange{}, err
	}
	err := errors.Join(proto.Unmarshal(asked, request), proto.Unmarshal(answered, answer))
	exchange := Exchange{Request: wire.Request(request), Open: open}
	if answered != nil {
		exchange.Answer = new(wire.Answer(answer))
	}
	return exchange, err
}

// Exchange finds a request by its id.
func (r Reader) Exchange(id circ.ID) (Exchange, bool, error) {
	return sqlite.First(r.q, scanExchange, "SELECT request, answer, open FROM requests WHERE id = ? AND unit != 0", id)
}

// ExchangesOf lists a unit's open requests.
func (r Reader) ExchangesOf(unit circ.UnitID) ([]Exchange, error) {
	return sqlite.All(r.q, scanExchange, "SELECT request, answer, open FROM requests WHERE open AND unit = ? ORDER BY id", unit)
}

// Requested lists a page of the units that have open requests.
func (r Reader) Requested(after circ.UnitID, most int) ([]circ.UnitID, error) {
	return sqlite.All(r.q, sqlite.Column[circ.UnitID], "SELECT DISTINCT unit FROM requests WHERE open AND unit > ? ORDER BY unit LIMIT ?", after, most)
}

// Asked lists this department's oldest open requests.
func (s *Store) Asked(most int) ([]Exchange, error) {
	return sqlite.All(s.q, scanExchange, `SELECT request, answer, open FROM requests INDEXED BY requests_open
		WHERE open AND unit != 0 AND id >> 56 = ? ORDER BY id LIMIT ?`, s.here, most)
}

// CloseRequest notes that this node has seen a request to its end.
func (tx *Tx) CloseRequest(id circ.ID) error {
	if id.Department() == tx.store.here {
		tx.OnCommit(tx.store.News.Notify)
	}
	return tx.tx.Exec("UPDATE requests SET open = 0 WHERE id = ?", id)
}
