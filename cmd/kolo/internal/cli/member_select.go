package cli

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// filter is a flag that narrows a selection of members. It refuses empty text, such as an unset shell
// variable gives, because an empty filter would widen an erasure.
type filter string

func (f *filter) UnmarshalText(text []byte) error {
	*f = filter(strings.TrimSpace(string(text)))
	if *f == "" {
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
