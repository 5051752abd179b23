package cli

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// filter refuses empty text, such as an unset variable gives, which would widen an erasure.
type filter string

func (f *filter) UnmarshalText(text []byte) error {
	if *f = filter(strings.TrimSpace(string(text))); *f == "" {
		return errors.New("it is empty: give a value, or leave the flag out")
	}
	return nil
}

type selectFlags struct {
	Name         filter `help:"Words with which words of the name begin." placeholder:"TEXT"`
	NationalID   filter `help:"A national id or a document."              placeholder:"ID"`
	Category     filter `help:"A category."                               placeholder:"NNN"`
	Department   filter `help:"The department that enrolled them."        placeholder:"CODE"`
	Special      bool   `help:"Only special members."`
	LastVisit    filter `help:"When they were last active."               placeholder:"FROM..TO"`
	Renewed      filter `help:"When they last renewed (DP)."              placeholder:"FROM..TO"`
	Expires      filter `help:"When their membership expires (DX)."       placeholder:"FROM..TO"`
	SpecialUntil filter `help:"When their special membership does (SE)."  placeholder:"FROM..TO"`
}

func (f selectFlags) selection() *kolov1.Selection {
	return &kolov1.Selection{
		Name: string(f.Name), NationalId: string(f.NationalID), Category: string(f.Category), Department: string(f.Department), Special: f.Special,
		LastVisit: string(f.LastVisit), Renewed: string(f.Renewed), Expires: string(f.Expires), SpecialUntil: string(f.SpecialUntil),
	}
}

type memberSelectCmd struct {
	selectFlags
	listFlags
}

func (*memberSelectCmd) Help() string {
	return examples("Either end of a span may be left out.",
		"kolo member select --name 'primj an'", "kolo member select --category 004 --expires ..2025-12-31 --csv", "kolo member select --special")
}

func (c *memberSelectCmd) Run(s *session) error {
	all := allPages(func(node *client.Client, token string) (*kolov1.SelectMembersResponse, error) {
		return node.Members.SelectMembers(s.ctx, &kolov1.SelectMembersRequest{Selection: c.selection(), PageSize: pageSize, PageToken: token})
	})
	return once(s, func(node *client.Client) (*kolov1.SelectMembersResponse, error) {
		response, err := all(node)
		slices.SortFunc(response.GetMembers(), func(a, b *kolov1.Member) int {
			return cmp.Or(strings.Compare(a.GetFamilyName(), b.GetFamilyName()), strings.Compare(a.GetGivenName(), b.GetGivenName()), strings.Compare(a.GetNumber(), b.GetNumber()))
		})
		return response, err
	}, func(r *kolov1.SelectMembersResponse) {
		c.printList(s, "number family_name given_name category department expires last_visit special_until special_amount special_note", "Nobody was found.",
			wire.Map(r.GetMembers(), func(m *kolov1.Member) []string {
				return []string{
					m.GetNumber(), m.GetFamilyName(), m.GetGivenName(), m.GetCategory(), m.GetDepartment(), m.GetExpires(), m.GetLastVisit(),
					m.GetSpecialUntil(), m.GetSpecialAmount(), m.GetSpecialNote(),
				}
			}))
	})
}

type eraseFlags struct {
	DryRun bool `help:"Say who would go and why the others stay, and change nothing."`
	changeFlags
}

type memberEraseCmd struct {
	numberArg
	eraseFlags
}

func (*memberEraseCmd) Help() string {
	return examples("It is for ever, and the number is never used again. The member must have no copy, reservation, debt or note, "+
		"and every department must be in touch to confirm that.", "kolo member erase 0100012")
}

func (c *memberEraseCmd) Run(s *session) error {
	return c.erase(s, &kolov1.EraseMembersRequest{Number: &c.Number}, true)
}

type purgeCmd struct {
	Years *uint32 `help:"Erase those of the selection who have been inactive for over this long, whenever their membership ends." placeholder:"N"`
	selectFlags
	All bool `help:"In a dry run, give each member's reasons to stay, and not just their counts."`
	eraseFlags
}

func (*purgeCmd) Help() string {
	return examples("By itself it erases everyone who has been inactive for over a year, whose membership ended a year ago, and who has no copy, "+
		"reservation, debt or note. Every department must be in touch to confirm that.",
		"kolo purge --dry-run", "kolo purge", "kolo purge --category 004 --years 3 --dry-run")
}

func (c *purgeCmd) Run(s *session) error {
	request := &kolov1.EraseMembersRequest{Years: c.Years}
	if c.Years != nil {
		request.Selection = c.selection()
	} else if proto.Size(c.selection()) > 0 {
		return usageError{errors.New("a selection erases members whose membership may still run: say for how many --years they must have been inactive")}
	}
	return c.erase(s, request, c.All || !c.DryRun)
}

func (f *eraseFlags) erase(s *session, request *kolov1.EraseMembersRequest, each bool) error {
	node, err := s.connect()
	if err != nil {
		return err
	}
	var result *kolov1.EraseMembersResponse
	request.RequestId, request.DryRun = f.id(), f.DryRun
	err = f.converse(s, func(answers []*kolov1.Answer) (_ *kolov1.Verdict, err error) {
		request.Answers, s.sent = answers, ifSo(len(answers) > 0, request.GetRequestId())
		result, err = client.Gather(node.Privacy.EraseMembers(s.ctx, request))
		return result.GetVerdict(), err
	})
	if err != nil {
		return err
	}
	return s.finish(result.GetVerdict(), result, func() { s.printErased(result, each) })
}

var reasonsToStay = map[string]string{
	"never_erased": "are of a category that is never erased", "has_copy": "have a copy", "has_reservation": "have a reservation",
	"has_debt": "have a debt", "has_note": "have a note", "recently_active": "were active too recently", "no_dates": "have no dates on record",
	"never_expires": "have a membership that never expires", "not_long_expired": "have a membership that has not been over for a year",
}

func (s *session) printErased(r *kolov1.EraseMembersResponse, each bool) {
	printf(s.Out, "%s: %s.\n", cmp.Or(ifSo(r.GetDryRun(), "Would be erased"), "Erased"), count(uint64(len(r.GetErased())), "member", "members"))
	for some := range slices.Chunk(r.GetErased(), 10) {
		printf(s.Out, "    %s\n", strings.Join(some, " "))
	}
	printf(s.Out, "%s", ifSo(len(r.GetKept()) > 0, "Kept: "+count(uint64(len(r.GetKept())), "member", "members")+ifSo(!each, " (--all names them)")+".\n"))
	counts := map[string]int{}
	for _, kept := range r.GetKept() {
		for _, why := range kept.GetReasons() {
			if each {
				printf(s.Out, "    %s\n", why.GetMessage())
			} else {
				counts[why.GetReason()]++
			}
		}
	}
	for _, reason := range slices.Sorted(maps.Keys(counts)) {
		printf(s.Out, "%8d %s\n", counts[reason], cmp.Or(reasonsToStay[reason], reason))
	}
}

type memberExportCmd struct {
	numberArg
	requestFlags
}

func (*memberExportCmd) Help() string {
	return examples("It is for a member who asks what the library holds on them.", "kolo member export 0100012 --json > 0100012.json")
}

func (c *memberExportCmd) Run(s *session) error {
	return once(s, func(node *client.Client) (*kolov1.ExportMemberResponse, error) {
		return client.Gather(node.Privacy.ExportMember(s.ctx, &kolov1.ExportMemberRequest{RequestId: c.id(), Number: c.Number}))
	}, func(r *kolov1.ExportMemberResponse) {
		s.printMember(r.GetMember())
		for _, student := range r.GetStudents() {
			printf(s.Out, "\n")
			s.printStudent(student)
		}
		printf(s.Out, "\n")
		s.printTable([]string{"CHANGED", "AT", "FIELD", "VALUE"}, wire.Map(r.GetChanges(), func(change *kolov1.FieldChange) []string {
			return []string{s.clock(change.GetAt()), change.GetDepartment(), change.GetField(), change.GetValue()}
		}))
		printf(s.Out, "\n")
		s.printTable([]string{"WHEN", "AT", "WHAT", "COPY", "TITLE", "DUE"}, wire.Map(r.GetEvents(), func(e *kolov1.Event) []string {
			return []string{s.clock(e.GetAt()), e.GetBy(), spaced(e.GetKind()), e.GetCopy(), e.GetTitle(), e.GetDue()}
		}))
		printf(s.Out, "\n")
		listFlags{}.printEntries(s, r.GetEntries())
	})
}
