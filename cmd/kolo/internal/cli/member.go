package cli

import (
	"errors"
	"strings"

	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/internal/client"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type memberCmd struct {
	Add         memberAddCmd         `cmd:"" help:"Enrol a member."`
	Edit        memberEditCmd        `cmd:"" help:"Change some of a member's fields."`
	Show        memberShowCmd        `cmd:"" help:"Show a member and their loans."`
	Select      memberSelectCmd      `cmd:"" help:"Find members."`
	Renew       memberRenewCmd       `cmd:"" help:"Renew a membership, and charge its fee."`
	ReplaceCard memberReplaceCardCmd `cmd:"" help:"Give a member a new card."`
	PIN         memberPINCmd         `cmd:"" help:"Set or remove a member's PIN." name:"pin"`
	Special     memberSpecialCmd     `cmd:"" help:"Give or end special membership."`
	Student     memberStudentCmd     `cmd:"" help:"Show a row of the student file."`
	DrawNumber  memberDrawNumberCmd  `cmd:"" help:"Take the next number before the enrolment."`
	Recount     memberRecountCmd     `cmd:"" help:"Take back drawn numbers that nobody got."`
	Lock        memberLockCmd        `cmd:"" help:"Keep others from editing a member."`
	Unlock      memberUnlockCmd      `cmd:"" help:"Release the lock on a member."`
	Locks       memberLocksCmd       `cmd:"" help:"List the locks of all departments."`
	Export      memberExportCmd      `cmd:"" help:"Show everything that is held on a member."`
	Erase       memberEraseCmd       `cmd:"" help:"Erase a member in every department."`
}

type numberArg struct {
	Number string `arg:"" help:"The member's number."`
}

type memberFlags struct {
	FamilyName    *string `help:"The family name, or the name of a body."                      placeholder:"NAME"`
	GivenName     *string `help:"The given name."                                              placeholder:"NAME"`
	Category      *string `help:"Three digits, such as 006."                                   placeholder:"NNN"`
	NationalID    *string `help:"JMBG, EMŠO or another id."                                    placeholder:"ID"`
	Document      *string `help:"The number of a passport or another paper."                   placeholder:"ID"`
	Email         *string `help:"The e-mail address."                                          placeholder:"ADDRESS"`
	Phone         *string `help:"The telephone number."                                        placeholder:"NUMBER"`
	Address       *string `help:"The postal address."                                          placeholder:"TEXT"`
	Notices       *string `help:"How notices go: email, sms, both with a comma, or print."     placeholder:"HOW"`
	Expires       *string `help:"The last day of membership; \"\" for never."                  placeholder:"DATE"`
	Period        *string `help:"The member's own period of membership, such as 6m."           placeholder:"PERIOD"`
	MaxLoans      *string `help:"The member's own limit; \"\" for the category's."             placeholder:"N"`
	Blocked       *bool   `help:"Block or free the card."                                      negatable:""`
	Note          *string `help:"A note, shown on every loan and return."                      placeholder:"TEXT"`
	Faculty       *string `help:"A student's faculty."                                         placeholder:"NAME"`
	Programme     *string `help:"A student's programme."                                       placeholder:"NAME"`
	StudyYear     *string `help:"A student's year."                                            placeholder:"YEAR"`
	StudentNumber *string `help:"A student's number at the university."                        placeholder:"ID"`
	changeFlags
}

func (f memberFlags) fields() *kolov1.MemberFields {
	return &kolov1.MemberFields{
		FamilyName: f.FamilyName, GivenName: f.GivenName, Category: f.Category, NationalId: f.NationalID, Document: f.Document, Email: f.Email,
		Phone: f.Phone, Address: f.Address, Notices: f.Notices, Expires: f.Expires, Period: f.Period, MaxLoans: f.MaxLoans, Blocked: f.Blocked,
		Note: f.Note, Faculty: f.Faculty, Programme: f.Programme, StudyYear: f.StudyYear, StudentNumber: f.StudentNumber,
	}
}

type memberResponse interface {
	proto.Message
	GetMember() *kolov1.Member
}

// withMember makes a call, and prints the member as they now are.
func (s *session) withMember(call func(kolov1.MemberServiceClient) (memberResponse, error)) error {
	return once(s, func(node *client.Client) (memberResponse, error) { return call(node.Members) }, func(r memberResponse) { s.printMember(r.GetMember()) })
}

func (s *session) printMember(m *kolov1.Member) {
	credit, inCredit := strings.CutPrefix(m.GetBalance(), "-")
	s.printCard(
		"Member", joined(m.GetNumber(), ifSo(m.GetBlocked(), "blocked"+when(m.GetBlockedBy(), " by kiosk %s", m.GetBlockedBy())), ifSo(m.GetHasPin(), "has a PIN")),
		"Name", joined(m.GetFamilyName(), m.GetGivenName()),
		"Category", m.GetCategory(),
		"Papers", joined(m.GetNationalId(), m.GetDocument()),
		"Studies", joined(m.GetFaculty(), m.GetProgramme(), when(m.GetStudyYear(), "year %s", m.GetStudyYear()), m.GetStudentNumber()),
		"Contact", joined(m.GetAddress(), m.GetEmail(), m.GetPhone(), when(m.GetNotices(), "notices by %s", m.GetNotices())),
		"Enrolled", joined(m.GetEnrolled(), when(m.GetDepartment(), "at %s", m.GetDepartment())),
		"Expires", joined(m.GetExpires(), when(m.GetRenewed(), "last renewed %s", m.GetRenewed()), when(m.GetPeriod(), "renews for %s", m.GetPeriod())),
		"Special", when(m.GetSpecialUntil(), "until %s", joined(m.GetSpecialUntil(), m.GetSpecialAmount(), m.GetSpecialNote())),
		"Last visit", m.GetLastVisit(),
		"Note", m.GetNote(),
		"Owes", ifSo(m.GetBalance() != "0.00" && !inCredit, m.GetBalance()),
		"In credit", ifSo(inCredit, credit),
		"On loan", joined(count(uint64(len(m.GetLoans())), "copy", "copies"), when(m.GetMaxLoans(), "at most %s", m.GetMaxLoans())),
	)
	copies := append(m.GetLoans(), m.GetWrittenOff()...)
	printf(s.Out, "%s", ifSo(len(copies) > 0, "\n"))
	s.printCopies(copies)
	s.printReservations(m.GetReservations())
}

type memberAddCmd struct {
	Number  string `help:"A printed card's number, instead of the department's next."        placeholder:"NUMBER"`
	Student string `help:"Fill the rest in from the student file, by national id or document." placeholder:"ID"`
	memberFlags
}

func (*memberAddCmd) Help() string {
	return examples("The member can borrow in every department. Any membership fee is charged.",
		"kolo member add --family-name Primjerić --given-name Ana --category 006", "kolo member add --student 0101006500006")
}

func (c *memberAddCmd) Run(s *session) error {
	if c.FamilyName == nil && c.Student == "" {
		return usageError{errors.New("give --family-name, or --student: see `kolo member add --help`")}
	}
	return s.withMember(func(members kolov1.MemberServiceClient) (memberResponse, error) {
		return members.AddMember(s.ctx, &kolov1.AddMemberRequest{RequestId: c.id(), Number: c.Number, Student: c.Student, Fields: c.fields()})
	})
}

type memberEditCmd struct {
	numberArg
	memberFlags
}

func (*memberEditCmd) Help() string {
	return examples("Edits made in different departments merge field by field.",
		"kolo member edit 0100012 --email ana@example.org --notices email", "kolo member edit 0100012 --blocked")
}

func (c *memberEditCmd) Run(s *session) error {
	return s.withMember(func(members kolov1.MemberServiceClient) (memberResponse, error) {
		return members.EditMember(s.ctx, &kolov1.EditMemberRequest{RequestId: c.id(), Number: c.Number, Fields: c.fields()})
	})
}

type memberShowCmd struct {
	Number string `arg:"" help:"A member's number, or DD00000 for department DD."`
}

func (*memberShowCmd) Help() string {
	return examples("", "kolo member show 0100012", "kolo member show 0200000    # the copies that department 02 hosts")
}

func (c *memberShowCmd) Run(s *session) error {
	return once(s, allPages(func(node *client.Client, token string) (*kolov1.GetMemberResponse, error) {
		page, err := node.Members.GetMember(s.ctx, &kolov1.GetMemberRequest{Number: c.Number, PageToken: token})
		if token != "" && page.GetMember() != nil {
			page.Member.Reservations = nil // every page has them all
		}
		return page, err
	}), func(r *kolov1.GetMemberResponse) { s.printMember(r.GetMember()) })
}
