package cli

import (
	"errors"

	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type memberRenewCmd struct {
	numberArg
	changeFlags
}

func (*memberRenewCmd) Help() string {
	return examples("A membership that still runs is extended from its end, and any other from today.", "kolo member renew 0100012")
}

func (c *memberRenewCmd) Run(s *session) error {
	return s.withMember(func(members kolov1.MemberServiceClient) (memberResponse, error) {
		return members.RenewMembership(s.ctx, &kolov1.RenewMembershipRequest{RequestId: c.id(), Number: c.Number})
	})
}

type memberReplaceCardCmd struct {
	numberArg
	New string `arg:"" help:"A printed card's number, instead of the department's next." optional:""`
	changeFlags
}

func (*memberReplaceCardCmd) Help() string {
	return examples("The member keeps everything, and the old card is refused.", "kolo member replace-card 0100012")
}

func (c *memberReplaceCardCmd) Run(s *session) error {
	return s.withMember(func(members kolov1.MemberServiceClient) (memberResponse, error) {
		return members.ReplaceCard(s.ctx, &kolov1.ReplaceCardRequest{RequestId: c.id(), Number: c.Number, NewNumber: c.New})
	})
}

type memberPINCmd struct {
	numberArg
	Remove bool `help:"Remove the PIN."`
	changeFlags
}

func (*memberPINCmd) Help() string {
	return examples("The PIN is asked for, or read from standard input.", "kolo member pin 0100012")
}

func (c *memberPINCmd) Run(s *session) (err error) {
	var pin string
	if !c.Remove {
		if pin, err = s.newSecret("The new PIN"); err != nil {
			return err
		}
	}
	return s.withMember(func(members kolov1.MemberServiceClient) (memberResponse, error) {
		return members.EditMember(s.ctx, &kolov1.EditMemberRequest{RequestId: c.id(), Number: c.Number, Fields: &kolov1.MemberFields{Pin: &pin}})
	})
}

type specialFlags struct {
	Until string `help:"The last day of special membership; by default a year from today." placeholder:"DATE"`
	Note  string `help:"A note on it, of at most 30 characters."                           placeholder:"TEXT"`
}

type memberSpecialCmd struct {
	numberArg
	Amount string `help:"What the gift is worth." placeholder:"AMOUNT"`
	specialFlags
	End bool `help:"End the special membership."`
	changeFlags
}

func (*memberSpecialCmd) Help() string {
	return examples("This is for a gift in kind. A charge with a code DON… does the same for money.",
		`kolo member special 0100012 --amount 200 --note "Gave 40 books"`, "kolo member select --special")
}

func (c *memberSpecialCmd) Run(s *session) error {
	return s.withMember(func(members kolov1.MemberServiceClient) (memberResponse, error) {
		return members.SetSpecial(s.ctx, &kolov1.SetSpecialRequest{RequestId: c.id(), Number: c.Number, Amount: c.Amount, Until: c.Until, Note: c.Note, End: c.End})
	})
}

type memberStudentCmd struct {
	ID string `arg:"" help:"A national id or a document."`
}

func (*memberStudentCmd) Help() string {
	return examples("No member exists until `member add` saves one.", "kolo member student 0101006500006", "kolo member add --student 0101006500006")
}

func (c *memberStudentCmd) Run(s *session) error {
	return once(s, func(node *client.Client) (*kolov1.GetStudentResponse, error) {
		return node.Members.GetStudent(s.ctx, &kolov1.GetStudentRequest{Id: c.ID})
	}, func(r *kolov1.GetStudentResponse) { s.printStudent(r.GetFields()) })
}

func (s *session) printStudent(f *kolov1.MemberFields) {
	s.printCard("Student", joined(f.GetFamilyName(), f.GetGivenName()), "Category", f.GetCategory(), "Papers", joined(f.GetNationalId(), f.GetDocument()),
		"Studies", joined(f.GetFaculty(), f.GetProgramme(), when(f.GetStudyYear(), "year %s", f.GetStudyYear()), f.GetStudentNumber()),
		"Contact", joined(f.GetAddress(), f.GetEmail(), f.GetPhone()))
}

type memberDrawNumberCmd struct{ changeFlags }

func (*memberDrawNumberCmd) Help() string {
	return examples("It is for a card or a form that is filled in first.", "kolo member draw-number", "kolo member add --number 0100013 --family-name Primjerić")
}

func (c *memberDrawNumberCmd) Run(s *session) error {
	return once(s, func(node *client.Client) (*kolov1.DrawNumberResponse, error) {
		return node.Members.DrawNumber(s.ctx, &kolov1.DrawNumberRequest{RequestId: c.id()})
	}, func(r *kolov1.DrawNumberResponse) { printf(s.Out, "%s\n", r.GetNumber()) })
}

type memberRecountCmd struct{ changeFlags }

func (*memberRecountCmd) Help() string {
	return examples("It never frees a number that a member has had.", "kolo member recount")
}

func (c *memberRecountCmd) Run(s *session) error {
	return once(s, func(node *client.Client) (*kolov1.RecountResponse, error) {
		return node.Members.Recount(s.ctx, &kolov1.RecountRequest{RequestId: c.id()})
	}, func(r *kolov1.RecountResponse) { printf(s.Out, "The next member gets %s.\n", r.GetNextNumber()) })
}

type memberLockCmd struct {
	numberArg
	changeFlags
}

func (*memberLockCmd) Help() string {
	return examples("The lock ends when you save an edit, or after ten minutes. It never stops a loan.", "kolo member lock 0100012")
}

func (c *memberLockCmd) Run(s *session) error {
	return s.withMember(func(members kolov1.MemberServiceClient) (memberResponse, error) {
		return members.LockMember(s.ctx, &kolov1.LockMemberRequest{RequestId: c.id(), Number: c.Number})
	})
}

type memberUnlockCmd struct {
	numberArg
	changeFlags
}

func (*memberUnlockCmd) Help() string {
	return examples("Someone else's lock takes the privilege unlock.", "kolo member unlock 0100012")
}

func (c *memberUnlockCmd) Run(s *session) error {
	return once(s, func(node *client.Client) (*kolov1.UnlockMemberResponse, error) {
		return node.Members.UnlockMember(s.ctx, &kolov1.UnlockMemberRequest{RequestId: c.id(), Number: c.Number})
	}, func(*kolov1.UnlockMemberResponse) { printf(s.Out, "The member is unlocked.\n") })
}

type memberLocksCmd struct{ listFlags }

func (*memberLocksCmd) Help() string { return examples("", "kolo member locks") }

func (c *memberLocksCmd) Run(s *session) error {
	return once(s, func(node *client.Client) (*kolov1.ListLocksResponse, error) {
		return node.Members.ListLocks(s.ctx, &kolov1.ListLocksRequest{})
	},
		func(r *kolov1.ListLocksResponse) {
			c.printList(s, "member department actor until", "No member is locked.", wire.Map(r.GetLocks(), func(l *kolov1.Lock) []string {
				return []string{l.GetMember(), l.GetDepartment(), l.GetActor(), s.clock(l.GetUntil())}
			}))
		})
}

type visitCmd struct {
	Member   string `arg:"" help:"The member's number." optional:""`
	Internet bool   `help:"The member came to use the internet." xor:"kind"`
	Other    bool   `help:"Count a non-member."                  xor:"kind"`
	changeFlags
}

func (*visitCmd) Help() string {
	return examples("A loan, a return or a payment is counted as a visit by itself.", "kolo visit 0100012", "kolo visit 0100012 --internet", "kolo visit --other")
}

func (c *visitCmd) Run(s *session) error {
	if c.Other == (c.Member != "") {
		return usageError{errors.New("name a member, or give --other: see `kolo visit --help`")}
	}
	return once(s, func(node *client.Client) (*kolov1.DeskResult, error) {
		response, err := node.Members.RecordVisit(s.ctx, &kolov1.RecordVisitRequest{RequestId: c.id(), Member: c.Member, Internet: c.Internet})
		return response.GetResult(), err
	}, func(*kolov1.DeskResult) { printf(s.Out, "The visit is counted.\n") })
}
