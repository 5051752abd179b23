package api

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type eventService struct {
	kolov1.UnimplementedEventServiceServer
	*Backend
}

// cursor has a position in each incarnation's journal, since a replaced node's
// last entries can turn up after its successor's first.
type cursor map[circ.Incarnation]uint32

func parseCursor(text string) (cursor, error) {
	c := cursor{}
	for part := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' }) {
		var incarnation circ.Incarnation
		var sequence uint32
		if _, err := fmt.Sscanf(part+"\n", "%d:%d\n", &incarnation, &sequence); err != nil || sequence > circ.MaxSequence {
			return nil, invalid("cursor is not one that this call gave: start again without it")
		}
		c[incarnation] = sequence
	}
	return c, nil
}

func (c cursor) String() string {
	return strings.Join(wire.Map(slices.Sorted(maps.Keys(c)), func(i circ.Incarnation) string { return fmt.Sprintf("%d:%d", i, c[i]) }), ",")
}

func (s eventService) WatchEvents(r *kolov1.WatchEventsRequest, stream kolov1.EventService_WatchEventsServer) error {
	at, err := parseCursor(r.GetCursor())
	department := s.Desk.Here
	if err == nil && r.GetDepartment() != "" {
		department, err = parseCode(r.GetDepartment())
	}
	if err != nil {
		return err
	}
	for {
		grown := s.Records.NextCommit()
		journals := slices.SortedFunc(maps.Keys(s.Records.Heads()), func(a, b federation.Journal) int { return int(a.Incarnation) - int(b.Incarnation) })
		for _, journal := range journals {
			for journal.Book == federation.History && journal.Department == department && at[journal.Incarnation] < s.Records.Head(journal) {
				if err := s.sendPage(stream, journal, at); err != nil {
					return err
				}
			}
		}
		select {
		case <-grown:
		case <-stream.Context().Done():
			return stream.Context().Err()
		}
	}
}

func (s eventService) sendPage(stream kolov1.EventService_WatchEventsServer, journal federation.Journal, at cursor) error {
	page, err := s.Records.Read(journal, at[journal.Incarnation], 64<<10)
	if err != nil {
		return err
	}
	p := s.present()
	for _, encoded := range page {
		at[journal.Incarnation]++
		entry := &peerv1.Entry{}
		if err := proto.Unmarshal(encoded.Data, entry); err != nil {
			return err
		}
		events := p.events(journal.Department, entry)
		if p.err == nil && len(events) > 0 {
			p.err = stream.Send(&kolov1.WatchEventsResponse{Events: events, Cursor: at.String()})
		}
		if p.err != nil {
			return p.err
		}
	}
	return nil
}
