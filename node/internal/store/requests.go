package store

import (
	"errors"

	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

const (
	selectExchanges = "SELECT request, answer, open FROM requests "
	// hasArrived leaves out the rows that have only an answer or a settlement so far.
	hasArrived = "request NOT NULL"
)

// Exchange is a request, and its answer if that has come.
type Exchange struct {
	circ.Request
	Answer *circ.Answer
	// Open says that this node has yet to see it to its end.
	Open bool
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
	return sqlite.First(r.q, scanExchange, selectExchanges+"WHERE id = ? AND "+hasArrived, id)
}

// ExchangesOf lists a unit's open requests. With zero it lists those that name no unit.
func (r Reader) ExchangesOf(unit circ.UnitID) ([]Exchange, error) {
	return sqlite.All(r.q, scanExchange, selectExchanges+"WHERE open AND unit = ? AND "+hasArrived+" ORDER BY id", unit)
}

// Requested lists a page of the units that have open requests, beginning at one.
// Zero stands for the requests that name no unit.
func (r Reader) Requested(first circ.UnitID, most int) ([]circ.UnitID, error) {
	return sqlite.All(r.q, sqlite.Column[circ.UnitID],
		"SELECT DISTINCT unit FROM requests WHERE open AND unit >= ? AND "+hasArrived+" ORDER BY unit LIMIT ?", first, most)
}

// Asked lists this department's oldest open requests.
func (s *Store) Asked(most int) ([]Exchange, error) {
	return sqlite.All(s.q, scanExchange,
		selectExchanges+"INDEXED BY requests_open WHERE open AND "+hasArrived+" AND id >> 56 = ? ORDER BY id LIMIT ?", s.here, most)
}

// CloseRequest notes that this node has seen a request to its end.
func (tx *Tx) CloseRequest(id circ.ID) error {
	if id.Department() == tx.store.here {
		tx.OnCommit(tx.store.News.Notify)
	}
	return tx.tx.Exec("UPDATE requests SET open = 0 WHERE id = ?", id)
}
