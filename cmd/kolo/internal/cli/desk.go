package cli

import (
	"cmp"
	"slices"
	"strings"

	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type timeFlags struct {
	At string `help:"Back-date it: 2026-03-02T10:00 in the library's zone, or RFC 3339." placeholder:"TIME"`
}

type copyArgs struct {
	Copies []string `arg:"" help:"Inventory or loan numbers." name:"copy"`
}

// deskCall is one of the desk's operations, tried with some answers.
type deskCall func(kolov1.DeskServiceClient, []*kolov1.Answer) (deskResponse, error)

type deskResponse interface{ GetResult() *kolov1.DeskResult }

// atDesk runs an operation, asks its questions and prints its result.
func (s *session) atDesk(asking askFlags, call deskCall) error {
	result, err := s.tryAtDesk(asking, call)
	if err != nil {
		return err
	}
	return s.showResult(result)
}

func (s *session) tryAtDesk(asking askFlags, call deskCall) (result *kolov1.DeskResult, _ error) {
	c, err := s.connect()
	if err != nil {
		return nil, err
	}
	err = asking.converse(s, func(answers []*kolov1.Answer) (*kolov1.Verdict, error) {
		response, err := call(c.Desk, answers)
		result = response.GetResult()
		return result.GetVerdict(), err
	})
	return result, err
}

func (s *session) showResult(result *kolov1.DeskResult) error {
	verdict := result.GetVerdict()
	if !s.json && verdict.GetOutcome() != kolov1.Outcome_OUTCOME_ASKS {
		// The refused copies are named by their refusals.
		s.printCopies(slices.DeleteFunc(slices.Clone(result.GetItems()), func(c *kolov1.Copy) bool {
			return slices.ContainsFunc(verdict.GetRefusals(), func(f *kolov1.Finding) bool { return f.GetCopy() == c.GetCopy() })
		}))
		if result.GetPending() {
			printf(s.Out, "Pending: it is stored here, and settles by itself when the links allow.\n")
		}
	}
	return s.finish(verdict, result, func() {})
}

var statusWords = map[string]string{
	"C": "C on loan", "S": "S reading room", "D": "D at a host", "B": "B held back",
	"O": "O ordered", "W": "W waiting", "L": "L written off",
}

func statusOf(c *kolov1.Copy) string {
	return cmp.Or(statusWords[c.GetStatus()], c.GetStatus()) + ifSo(c.GetPending(), " (pending)")
}

func dueOf(c *kolov1.Copy) string { return c.GetDue() + ifSo(c.GetOverdue(), " (overdue)") }

func (s *session) printCopies(copies []*kolov1.Copy) {
	s.printTable([]string{"COPY", "TITLE", "STATUS", "MEMBER", "DUE", "HOME", "HOST", "HELD AT", "RETURNED BY", "SEND TO"},
		wire.Map(copies, func(c *kolov1.Copy) []string {
			return []string{
				c.GetCopy(), shorten(c.GetTitle(), 36), statusOf(c), c.GetMember(), dueOf(c),
				c.GetHome(), c.GetHost(), c.GetHeldAt(), c.GetReturnedBy(), c.GetGoesTo(),
			}
		}))
}

type lendCmd struct {
	Member string `arg:"" help:"A member's number, or DD00000 for department DD."`
	copyArgs
	ReadingRoom bool `help:"Lend for the reading room, until the end of the day."`
	Override    bool `help:"Lend despite an expired membership, a blocked card or the limit. It is recorded."`
	timeFlags
	askFlags
	requestFlags
}

func (*lendCmd) Help() string {
	return examples("All the copies are lent, or none.",
		"kolo lend 0100012 001000001 001000002", "kolo lend 0200000 001000003    # to department 02",
		"kolo lend 0100012 001000004 --at 2026-03-02T10:00")
}

func (c *lendCmd) Run(s *session) error {
	result, err := s.tryAtDesk(c.askFlags, func(desk kolov1.DeskServiceClient, answers []*kolov1.Answer) (deskResponse, error) {
		return desk.Lend(s.ctx, &kolov1.LendRequest{
			RequestId: c.id(), Member: c.Member, Copies: c.Copies, At: c.At, Answers: answers, ReadingRoom: c.ReadingRoom, Override: c.Override,
		})
	})
	if err != nil {
		return err
	}
	if result.GetVerdict().GetOutcome() != kolov1.Outcome_OUTCOME_REFUSED || s.json {
		return s.showResult(result)
	}
	defer printf(s.Out, "%s", ifSo(len(c.Copies) > 1, "None of the copies was lent.\n"))
	return s.finish(result.GetVerdict(), result, nil)
}

type returnCmd struct {
	copyArgs
	timeFlags
	askFlags
	requestFlags
}

func (*returnCmd) Help() string {
	return examples("Any branch takes any copy, and says where it goes next. At its home, a copy that was lent to a department is taken back.",
		"kolo return 001000001 001000002", "kolo return 001000001 --at 2026-03-02T07:30    # from the book drop")
}

func (c *returnCmd) Run(s *session) error {
	return s.atDesk(c.askFlags, func(desk kolov1.DeskServiceClient, answers []*kolov1.Answer) (deskResponse, error) {
		return desk.Return(s.ctx, &kolov1.ReturnRequest{RequestId: c.id(), Copies: c.Copies, At: c.At, Answers: answers})
	})
}

type renewCmd struct {
	copyArgs
	timeFlags
	askFlags
	requestFlags
}

func (*renewCmd) Help() string {
	return examples("A renewal counts from the day it is made. Another department's loan is renewed there.", "kolo renew 001000001")
}

func (c *renewCmd) Run(s *session) error {
	return s.atDesk(c.askFlags, func(desk kolov1.DeskServiceClient, _ []*kolov1.Answer) (deskResponse, error) {
		return desk.Renew(s.ctx, &kolov1.RenewRequest{RequestId: c.id(), Copies: c.Copies, At: c.At})
	})
}

type lookCmd struct {
	Copy string `arg:"" help:"An inventory or loan number."`
}

func (*lookCmd) Help() string { return examples("", "kolo look 001000001") }

func (c *lookCmd) Run(s *session) error {
	node, err := s.connect()
	if err != nil {
		return err
	}
	response, err := node.Desk.Look(s.ctx, &kolov1.LookRequest{Copy: c.Copy})
	if err != nil {
		return err
	}
	return s.finish(response.GetVerdict(), response, func() {
		c := response.GetCopy()
		s.printCard(
			"Copy", joined(c.GetCopy(), when(c.GetLoanNumber(), "loan number %s", c.GetLoanNumber())),
			"Title", joined(c.GetTitle(), c.GetYear()),
			"Author", c.GetAuthor(),
			"Shelf", joined(c.GetLocation(), when(c.GetRedirectedTo(), "redirected to %s", c.GetRedirectedTo()), c.GetCallNumber()),
			"Material", joined(c.GetMaterial(), c.GetRestriction()),
			"Status", statusOf(c),
			"Home", c.GetHome(),
			"Host", when(c.GetHost(), "%s, until %s", c.GetHost(), c.GetHostDue()),
			"Held at", when(c.GetHeldAt(), "%s, expected at %s by %s", c.GetHeldAt(), cmp.Or(c.GetHost(), c.GetHome()), c.GetHeldUntil()),
			"Borrower", joined(c.GetMember(), c.GetMemberName(), when(c.GetMemberCategory(), "category %s", c.GetMemberCategory())),
			"Lent", joined(when(c.GetLent(), "%s at %s", c.GetLent(), c.GetLentBy()), c.GetStop()),
			"Renewed", when(c.GetRenewed(), "%s (%s)", c.GetRenewed(), count(uint64(c.GetRenewals()), "renewal", "renewals")),
			"Waived", strings.Join(c.GetWaived(), ", "),
			"Due", dueOf(c),
			"Returned", c.GetReturned(),
		)
	})
}

type stopCmd struct {
	Name string `arg:"" help:"The stop's name; \"\" for none."`
	requestFlags
}

func (*stopCmd) Help() string {
	return examples("Each loan records the stop, until another is set.", `kolo stop "Village square"`)
}

func (c *stopCmd) Run(s *session) error {
	node, err := s.connect()
	if err != nil {
		return err
	}
	response, err := node.Desk.SetStop(s.ctx, &kolov1.SetStopRequest{RequestId: c.id(), Stop: c.Name})
	if err != nil {
		return err
	}
	return s.finish(response.GetVerdict(), response, func() { s.printCard("Stop", cmp.Or(response.GetStop(), "none")) })
}
