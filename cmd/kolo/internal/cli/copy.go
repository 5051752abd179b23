package cli

import (
	"cmp"
	"slices"
	"strings"

	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type copyArg struct {
	Copy string `arg:"" help:"An inventory or loan number, with ,ISSUE for a serial's."`
}

type lookCmd struct{ copyArg }

func (*lookCmd) Help() string {
	return examples("The bare number of a serial volume lists its loan units.", "kolo look 001000001", "kolo look 001000011,6")
}

func (c *lookCmd) Run(s *session) error {
	return once(s, func(node *client.Client) (*kolov1.LookResponse, error) {
		return node.Desk.Look(s.ctx, &kolov1.LookRequest{Copy: c.Copy})
	}, func(r *kolov1.LookResponse) { s.printCopy(r.GetCopy()) })
}

func (s *session) printCopy(c *kolov1.Copy) {
	s.printCard(
		"Copy", joined(c.GetCopy(), when(c.GetLoanNumber(), "loan number %s", c.GetLoanNumber())),
		"Title", joined(c.GetTitle(), c.GetYear()),
		"Author", c.GetAuthor(),
		"Shelf", joined(c.GetLocation(), when(c.GetRedirectedTo(), "redirected to %s", c.GetRedirectedTo()), c.GetCallNumber()),
		"Material", joined(c.GetMaterial(), c.GetRestriction()),
		"Parts", joined(wire.Map(c.GetParts(), func(p *kolov1.Part) string {
			return p.GetCopy() + when(p.GetMissing(), " (missing, status %s)", p.GetMissing())
		})...),
		"Note", c.GetNote(),
		"Status", statusOf(c),
		"Home", c.GetHome(),
		"Host", when(c.GetHost(), "%s, until %s", c.GetHost(), c.GetHostDue()),
		"Held at", joined(c.GetHeldAt(), when(c.GetHeldUntil(), "expected at %s by %s", cmp.Or(c.GetHost(), c.GetHome()), c.GetHeldUntil())),
		"Borrower", joined(c.GetMember(), c.GetMemberName(), when(c.GetMemberCategory(), "category %s", c.GetMemberCategory())),
		"Lent", joined(when(c.GetLent(), "%s at %s", c.GetLent(), c.GetLentBy()), c.GetStop()),
		"Renewed", when(c.GetRenewed(), "%s (%s)", c.GetRenewed(), count(uint64(c.GetRenewals()), "renewal", "renewals")),
		"Lent despite", when(c.GetMember(), "%s", spaced(strings.Join(slices.DeleteFunc(c.GetWaived(), func(w string) bool { return w == "imported" }), ", "))),
		"Due", dueOf(c),
		"Returned", c.GetReturned(),
		"Fine", c.GetFine(),
	)
	printf(s.Out, "%s", ifSo(len(c.GetUnits()) > 0, "\n"))
	s.printCopies(c.GetUnits())
	s.printReservations(c.GetReservations())
}

// printParts lists the parts of each kit that was not read whole.
func (s *session) printParts(copies []*kolov1.Copy, verdict *kolov1.Verdict) {
	for _, c := range copies {
		for _, f := range append(verdict.GetRefusals(), verdict.GetQuestions()...) {
			if f.GetCopy() == c.GetCopy() && strings.Contains(f.GetReason(), "part") {
				s.printTable([]string{"KIT", "PART", "COPY", "READ"}, wire.Map(c.GetParts(), func(p *kolov1.Part) []string {
					return []string{c.GetCopy(), number(p.GetOrdinal()), p.GetCopy(), cmp.Or(ifSo(p.GetRead(), "yes"), "no")}
				}))
				break
			}
		}
	}
}

type releaseCmd struct {
	copyArgs
	askFlags
	requestFlags
}

func (*releaseCmd) Help() string {
	return examples("The copy goes to the first who waits for it here, or else to the shelf.", "kolo return 001000001 --hold", "kolo release 001000001")
}

func (c *releaseCmd) Run(s *session) error {
	return s.atDesk(c.askFlags, func(node *client.Client, _ []*kolov1.Answer) (deskResponse, error) {
		return node.Desk.Release(s.ctx, &kolov1.ReleaseRequest{RequestId: c.id(), Copies: c.Copies})
	})
}

type writeOffCmd struct {
	copyArg
	Charge string `help:"What the borrower is charged; by default the price LOST, if there is one." placeholder:"AMOUNT"`
	askFlags
	requestFlags
}

func (*writeOffCmd) Help() string {
	return examples("A copy that is free at a host is written off against that department. If it turns up, a return credits the charge.",
		"kolo write-off 001000001 --charge 25.00")
}

func (c *writeOffCmd) Run(s *session) error {
	return s.atDesk(c.askFlags, func(node *client.Client, _ []*kolov1.Answer) (deskResponse, error) {
		return node.Desk.WriteOff(s.ctx, &kolov1.WriteOffRequest{RequestId: c.id(), Copy: c.Copy, Charge: c.Charge})
	})
}

type checkReadCmd struct {
	copyArgs
	askFlags
	requestFlags
}

func (*checkReadCmd) Help() string {
	return examples("The copies stay free, and no visit is counted.", "kolo check-read 001000007")
}

func (c *checkReadCmd) Run(s *session) error {
	return s.atDesk(c.askFlags, func(node *client.Client, _ []*kolov1.Answer) (deskResponse, error) {
		return node.Desk.CheckRead(s.ctx, &kolov1.CheckReadRequest{RequestId: c.id(), Copies: c.Copies})
	})
}

type noteCmd struct {
	copyArg
	Text string `arg:"" help:"The note; \"\" removes it."`
	askFlags
	requestFlags
}

func (*noteCmd) Help() string {
	return examples("It is shown on every loan and return, in every department. It outlives members, so name none in it.",
		`kolo note 001000001 "The map is loose"`)
}

func (c *noteCmd) Run(s *session) error {
	return once(s, func(node *client.Client) (*kolov1.DeskResult, error) {
		response, err := node.Desk.SetNote(s.ctx, &kolov1.SetNoteRequest{RequestId: c.id(), Copy: c.Copy, Note: c.Text})
		return response.GetResult(), err
	}, func(r *kolov1.DeskResult) {
		s.printRows(wire.Map(r.GetItems(), func(c *kolov1.Copy) []string { return []string{c.GetCopy(), cmp.Or(c.GetNote(), "has no note")} }))
	})
}
