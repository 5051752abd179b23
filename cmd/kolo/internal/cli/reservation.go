package cli

import (
	"slices"

	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type memberArg struct {
	Member string `arg:"" help:"A member's number, or DD00000 for department DD."`
}

func (s *session) printReservations(all []*kolov1.Reservation) {
	printf(s.Out, "%s", ifSo(len(all) > 0, "\n"))
	s.printTable([]string{"RESERVED", "AT", "PLACE", "STATUS", "MEMBER", "NAME", "SINCE", "PICK UP BY", "NOT AFTER"},
		wire.Map(all, func(r *kolov1.Reservation) []string {
			return []string{
				r.GetCopy(), r.GetDepartment(), number(r.GetPosition()), statusWords[r.GetStatus()] + ifSo(r.GetRouted(), " (routed)"),
				r.GetMember(), r.GetMemberName(), r.GetPlaced(), r.GetPickupBy(), r.GetNotAfter(),
			}
		}))
}

// withQueues runs an operation, and prints the queues as they now are.
func (s *session) withQueues(asking askFlags, call deskCall) error {
	result, err := s.tryAtDesk(asking, call)
	if err != nil {
		return err
	}
	return s.showResult(result, func(c *kolov1.Copy) { s.printReservations(c.GetReservations()) })
}

type reserveCmd struct {
	memberArg
	copyArg
	NotAfter string `help:"The last day on which it is needed." placeholder:"DATE"`
	timeFlags
	askFlags
	requestFlags
}

func (*reserveCmd) Help() string {
	return examples("A free copy is ordered (O), and any other is queued for (R). It is picked up where it is kept.",
		"kolo reserve 0100012 001000001", "kolo reserve 0100012 001000001 --not-after 2027-01-31")
}

func (c *reserveCmd) Run(s *session) error {
	return s.withQueues(c.askFlags, func(node *client.Client, answers []*kolov1.Answer) (deskResponse, error) {
		return node.Reservations.Reserve(s.ctx, &kolov1.ReserveRequest{
			RequestId: c.id(), Member: c.Member, Copy: c.Copy, At: c.At, Answers: answers, NotAfter: c.NotAfter,
		})
	})
}

type cancelCmd struct {
	memberArg
	copyArg
	askFlags
	requestFlags
}

func (*cancelCmd) Help() string {
	return examples("A copy that was put aside passes to the next in the queue.", "kolo cancel 0100012 001000001")
}

func (c *cancelCmd) Run(s *session) error {
	return s.withQueues(c.askFlags, func(node *client.Client, _ []*kolov1.Answer) (deskResponse, error) {
		return node.Reservations.Cancel(s.ctx, &kolov1.CancelRequest{RequestId: c.id(), Member: c.Member, Copy: c.Copy})
	})
}

type pullListCmd struct {
	Again bool   `help:"Print the latest list again."`
	ID    string `help:"Print an earlier list again." placeholder:"ID"`
	listFlags
	requestFlags
}

func (*pullListCmd) Help() string {
	return examples("Each list has what no earlier one had.", "kolo pull-list", "kolo pull-list --again")
}

func (c *pullListCmd) Run(s *session) error {
	if c.Again || c.ID != "" {
		return once(s, func(node *client.Client) (*kolov1.GetPullListResponse, error) {
			return node.Reservations.GetPullList(s.ctx, &kolov1.GetPullListRequest{Id: c.ID})
		}, func(r *kolov1.GetPullListResponse) { c.print(s, r.GetList()) })
	}
	return once(s, func(node *client.Client) (*kolov1.MakePullListResponse, error) {
		return node.Reservations.MakePullList(s.ctx, &kolov1.MakePullListRequest{RequestId: c.id()})
	}, func(r *kolov1.MakePullListResponse) { c.print(s, r.GetList()) })
}

func (c *pullListCmd) print(s *session, list *kolov1.PullList) {
	rows := func(task string, all []*kolov1.Reservation) [][]string {
		return wire.Map(all, func(r *kolov1.Reservation) []string {
			return []string{task + ifSo(r.GetPassedOn(), " or new slip"), r.GetCallNumber(), r.GetCopy(), r.GetTitle(), r.GetMember(), r.GetMemberName(), ifSo(task == "fetch", r.GetPickupBy())}
		})
	}
	c.note(s, "%s", when(list.GetId(), "List %s, made %s%s.\n", list.GetId(), s.clock(list.GetMade()), when(list.GetPreviousId(), ", after list %s", list.GetPreviousId())))
	c.printList(s, "task call_number copy title member member_name pickup_by", "There is nothing to fetch or to put back.",
		slices.Concat(rows("fetch", list.GetFetch()), rows("put back", list.GetPutBack())))
	c.note(s, "%s", ifSo(list.GetMore(), "The list is full. Run this again for the rest.\n"))
}
