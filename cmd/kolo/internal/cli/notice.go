package cli

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"slices"

	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type noticesCmd struct {
	List     noticesListCmd     `cmd:"" default:"withargs" help:"List the notices that have yet to be sent or printed."`
	Print    noticesPrintCmd    `cmd:"" help:"Write out the notices that go on paper."`
	Email    noticesEmailCmd    `cmd:"" help:"Set the library's mail server."`
	SMS      noticesSMSCmd      `cmd:"" help:"Set the library's SMS gateway."      name:"sms"`
	Settings noticesSettingsCmd `cmd:"" help:"Show the mail server and the SMS gateway."`
	Test     noticesTestCmd     `cmd:"" help:"Send a trial message from this node."`
}

// noticeFilter says which of the waiting notices to list.
type noticeFilter uint8

const (
	allWaiting noticeFilter = iota
	onlyToPrint
)

func (s *session) notices(which noticeFilter) func(*client.Client) (*kolov1.ListNoticesResponse, error) {
	return allPages(func(node *client.Client, token string) (*kolov1.ListNoticesResponse, error) {
		return node.Notices.ListNotices(s.ctx, &kolov1.ListNoticesRequest{ToPrint: which == onlyToPrint, PageToken: token})
	})
}

type noticesListCmd struct{ listFlags }

func (*noticesListCmd) Help() string {
	return examples("A department sends the notices for its own loans and queues.", "kolo notices")
}

func (c *noticesListCmd) Run(s *session) error {
	return once(s, s.notices(allWaiting), func(r *kolov1.ListNoticesResponse) {
		c.printList(s, "id made kind member member_name channels problem", "No notice is waiting.", wire.Map(r.GetNotices(), func(n *kolov1.Notice) []string {
			return []string{n.GetId(), s.clock(n.GetMade()), n.GetKind(), n.GetMember(), n.GetMemberName(), n.GetChannels(), n.GetProblem()}
		}))
	})
}

type noticesPrintCmd struct {
	Keep bool `help:"Leave them on the list, to be printed again."`
}

func (*noticesPrintCmd) Help() string {
	return examples("Each notice is a page of plain text. Once written out, they are taken off the list.",
		"kolo notices print > notices.txt", "kolo notices print --keep | lp")
}

func (c *noticesPrintCmd) Run(s *session) error {
	var ids []string
	out := &checkedWriter{Writer: s.Out}
	s.Out = out
	err := once(s, func(node *client.Client) (*kolov1.ListNoticesResponse, error) {
		all, err := s.notices(onlyToPrint)(node)
		ids = wire.Map(all.GetNotices(), (*kolov1.Notice).GetId)
		return all, err
	}, func(r *kolov1.ListNoticesResponse) {
		for i, n := range r.GetNotices() {
			_, _ = out.Write([]byte(ifSo(i > 0, "\f"))) // checked below
			printf(out, "%s\n%s\n\n%s\n\n%s\n", n.GetMemberName(), cmp.Or(n.GetAddress(), n.GetMember()), n.GetSubject(), n.GetBody())
		}
		printf(s.Err, "%s.\n", count(uint64(len(ids)), "notice", "notices"))
	})
	if out.err != nil {
		return fmt.Errorf("the notices could not be written, and stay on the list: %w", out.err)
	}
	for some := range slices.Chunk(ids, pageSize) {
		if err == nil && !c.Keep {
			marked, markErr := s.client.Notices.MarkPrinted(s.ctx, &kolov1.MarkPrintedRequest{RequestId: rand.Text(), Ids: some})
			err = client.Done(marked.GetVerdict(), markErr)
		}
	}
	return err
}
