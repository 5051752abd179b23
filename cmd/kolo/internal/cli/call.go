package cli

import (
	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/internal/client"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// once makes one call, and prints its result through [session.finish], which says when show is used.
func once[R proto.Message](s *session, call func(*client.Client) (R, error), show func(R)) error {
	node, err := s.connect()
	if err != nil {
		return err
	}
	response, err := call(node)
	if err != nil {
		return err
	}
	return s.finish(verdictOf(response), response, func() { show(response) })
}

func verdictOf(response proto.Message) *kolov1.Verdict {
	switch r := response.(type) {
	case interface{ GetVerdict() *kolov1.Verdict }:
		return r.GetVerdict()
	case deskResponse:
		return r.GetResult().GetVerdict()
	case interface{ GetAccount() *kolov1.AccountResult }:
		return r.GetAccount().GetResult().GetVerdict()
	}
	return nil
}

// pageSize is the most that a node gives at once.
const pageSize = 1000

type page interface {
	proto.Message
	GetNextPageToken() string
}

// allPages makes a call that gathers a whole list into its first page.
func allPages[R page](call func(node *client.Client, token string) (R, error)) func(*client.Client) (R, error) {
	return func(node *client.Client) (R, error) {
		all, err := call(node, "")
		for next := all; err == nil && next.GetNextPageToken() != ""; {
			if next, err = call(node, next.GetNextPageToken()); err == nil {
				proto.Merge(all, next)
			}
		}
		return all, err
	}
}
