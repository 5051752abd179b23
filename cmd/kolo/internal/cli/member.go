package cli

import (
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type memberCmd struct {
	Add  memberAddCmd  `cmd:"" help:"Enrol a member."`
	Edit memberEditCmd `cmd:"" help:"Change some of a member's fields."`
	Show memberShowCmd `cmd:"" help:"Show a member and their loans."`
}

type memberFlags struct {
	GivenName  *string `help:"The given name."                                  placeholder:"NAME"`
	Category   *string `help:"Three digits, such as 006."                       placeholder:"NNN"`
	NationalID *string `help:"JMBG, EMŠO or another id."                        placeholder:"ID"`
	Email      *string `help:"The e-mail address."                              placeholder:"ADDRESS"`
	Phone      *string `help:"The telephone number."                            placeholder:"NUMBER"`
	Expires    *string `help:"The last day of membership; \"\" for never."      placeholder:"DATE"`
	MaxLoans   *string `help:"The member's own limit; \"\" for the category's." placeholder:"N"`
	Blocked    *bool   `help:"Block or free the card."                          negatable:""`
	Note       *string `help:"A note, shown on every loan and return."          placeholder:"TEXT"`
	Notices    *string `help:"How notices go: email, sms, both with a comma, or print." placeholder:"HOW"`
	requestFlags
}

func (f memberFlags) fields(familyName *string) *kolov1.MemberFields {
	return &kolov1.MemberFields{
		FamilyName: familyName, GivenName: f.GivenName, Category: f.Category, NationalId: f.NationalID, Email: f.Email,
		Phone: f.Phone, Expires: f.Expires, MaxLoans: f.MaxLoans, Blocked: f.Blocked, Note: f.Note, Notices: f.Notices,
	}
}

func (s *session) printMember(m *kolov1.Member) {
	s.printCard(
		"Member", joined(m.GetNumber(), ifSo(m.GetBlocked(), "blocked")),
		"Name", joined(m.GetFamilyName(), m.GetGivenName()),
		"Category", m.GetCategory(),
		"National id", m.GetNationalId(),
		"Contact", joined(m.GetEmail(), m.GetPhone(), when(m.GetNotices(), "notices by %s", m.GetNotices())),
		"Enrolled", m.GetEnrolled(),
		"Expires", m.GetExpires(),
		"Note", m.GetNote(),
		"Owes", ifSo(m.GetBalance() != "0.00", m.GetBalance()),
		"On loan", joined(count(uint64(len(m.GetLoans())), "copy", "copies"), when(m.GetMaxLoans(), "at most %s", m.GetMaxLoans())),
	)
	copies := append(m.GetLoans(), m.GetWrittenOff()...)
	printf(s.Out, "%s", ifSo(len(copies) > 0, "\n"))
	s.printCopies(copies)
	s.printReservations(m.GetReservations())
}

type memberAddCmd struct {
	FamilyName string `help:"The family name, or the name of a body."                   placeholder:"NAME" required:""`
	Number     string `help:"A printed card's number, instead of the department's next." placeholder:"NUMBER"`
	memberFlags
}

func (*memberAddCmd) Help() string {
	return examples("The member can borrow in every department.", "kolo member add --family-name Primjerić --given-name Ana --category 006")
}

func (c *memberAddCmd) Run(s *session) error {
	node, err := s.connect()
	if err != nil {
		return err
	}
	response, err := node.Members.AddMember(s.ctx, &kolov1.AddMemberRequest{RequestId: c.id(), Number: c.Number, Fields: c.fields(&c.FamilyName)})
	if err != nil {
		return err
	}
	return s.finish(response.GetVerdict(), response, func() { s.printMember(response.GetMember()) })
}

type memberEditCmd struct {
	Number     string  `arg:"" help:"The member's number."`
	FamilyName *string `help:"The family name, or the name of a body." placeholder:"NAME"`
	memberFlags
}

func (*memberEditCmd) Help() string {
	return examples("Edits made in different departments merge field by field.",
		"kolo member edit 0100012 --expires 2028-01-31", "kolo member edit 0100012 --blocked")
}

func (c *memberEditCmd) Run(s *session) error {
	node, err := s.connect()
	if err != nil {
		return err
	}
	response, err := node.Members.EditMember(s.ctx, &kolov1.EditMemberRequest{RequestId: c.id(), Number: c.Number, Fields: c.fields(c.FamilyName)})
	if err != nil {
		return err
	}
	return s.finish(response.GetVerdict(), response, func() { s.printMember(response.GetMember()) })
}

type memberShowCmd struct {
	Number string `arg:"" help:"A member's number, or DD00000 for department DD."`
}

func (*memberShowCmd) Help() string {
	return examples("", "kolo member show 0100012", "kolo member show 0200000    # the copies that department 02 hosts")
}

func (c *memberShowCmd) Run(s *session) error {
	node, err := s.connect()
	if err != nil {
		return err
	}
	response, err := node.Members.GetMember(s.ctx, &kolov1.GetMemberRequest{Number: c.Number})
	for page := response; err == nil && page.GetNextPageToken() != ""; {
		page, err = node.Members.GetMember(s.ctx, &kolov1.GetMemberRequest{Number: c.Number, PageToken: page.GetNextPageToken()})
		response.Member.Loans = append(response.Member.Loans, page.GetMember().GetLoans()...)
		response.Member.WrittenOff = append(response.Member.WrittenOff, page.GetMember().GetWrittenOff()...)
	}
	if err != nil {
		return err
	}
	return s.finish(response.GetVerdict(), response, func() { s.printMember(response.GetMember()) })
}
