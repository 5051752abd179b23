package cli

import (
	"fmt"
	"strings"

	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type searchCmd struct {
	Query []string `arg:"" help:"Words, and the prefixes AU=, TI=, SG=, IN=, ISBN= and YEAR=." sep:"none"`
	All   bool     `help:"List every hit, and not just the first 50. With --json or --csv all are listed."`
	listFlags
}

func (*searchCmd) Help() string {
	return examples("Case, diacritics and script do not matter. * and ? cut a word short. Bare words search title and author.",
		"kolo search 'AU=andrić TI=na drini*'", "kolo search 'SG=u821.163*'", "kolo lend 0100012 --search ID --hits 5+7+9")
}

func (c *searchCmd) Run(s *session) error {
	query := strings.Join(c.Query, " ")
	search := allPages(func(node *client.Client, token string) (*kolov1.SearchResponse, error) {
		return node.Catalogue.Search(s.ctx, &kolov1.SearchRequest{Query: query, PageSize: pageSize, PageToken: token})
	})
	if !c.All && !c.CSV && !s.json {
		search = func(node *client.Client) (*kolov1.SearchResponse, error) {
			return node.Catalogue.Search(s.ctx, &kolov1.SearchRequest{Query: query, PageSize: 50})
		}
	}
	return once(s, search, func(r *kolov1.SearchResponse) {
		c.printList(s, "hit copy title author year status restriction due home host held_at call_number", "Nothing was found.",
			wire.Map(r.GetHits(), func(hit *kolov1.Copy) []string {
				return []string{
					number(hit.GetHit()), hit.GetCopy(), hit.GetTitle(), hit.GetAuthor(), hit.GetYear(), c.status(hit), hit.GetRestriction(),
					ifSo(hit.GetStatus() != "D", hit.GetDue()) + hit.GetHeldUntil(), hit.GetHome(), hit.GetHost(), hit.GetHeldAt(), hit.GetCallNumber(),
				}
			}))
		if r.GetTotal() > 0 {
			c.note(s, "%s%s%s. To lend some: kolo lend MEMBER --search %s --hits 1%s\n", ifSo(r.GetTruncated(), "Over "), count(uint64(r.GetTotal()), "hit", "hits"),
				ifSo(int(r.GetTotal()) > len(r.GetHits()), "; --all lists them all"), r.GetSearchId(), ifSo(r.GetTotal() > 1, "+2"))
		}
	})
}

func (f listFlags) status(c *kolov1.Copy) string {
	if f.CSV {
		return c.GetStatus()
	}
	return statusOf(c)
}

type issueCmd struct {
	Add issueAddCmd `cmd:"" help:"Add a newly arrived issue to a volume."`
}

type issueAddCmd struct {
	Volume string `arg:"" help:"The volume's number."`
	Issue  string `arg:"" help:"The issue, such as 8."`
	askFlags
	requestFlags
}

func (*issueAddCmd) Help() string {
	return examples("If its title has a routing list, the issue is put aside for the first on it.", "kolo issue add 001000011 8")
}

func (c *issueAddCmd) Run(s *session) error {
	return s.withQueues(c.askFlags, func(node *client.Client, _ []*kolov1.Answer) (deskResponse, error) {
		return node.Catalogue.AddIssue(s.ctx, &kolov1.AddIssueRequest{RequestId: c.id(), Copy: c.Volume, Issue: c.Issue})
	})
}

type routingCmd struct {
	Set  routingSetCmd  `cmd:"" help:"Replace a title's routing list."`
	Show routingShowCmd `cmd:"" help:"Show a title's routing list."`
}

type routingShowCmd struct {
	Volume string `arg:"" help:"Any volume of the title."`
}

func (*routingShowCmd) Help() string { return examples("", "kolo routing show 001000011") }

func (s *session) printRouting(r *kolov1.Routing) {
	s.printCard("Title", r.GetTitle(), "Routed to", strings.Join(r.GetMembers(), ", then ")+ifSo(len(r.GetMembers()) == 0, "nobody"))
}

func (c *routingShowCmd) Run(s *session) error {
	return once(s, func(node *client.Client) (*kolov1.GetRoutingResponse, error) {
		return node.Catalogue.GetRouting(s.ctx, &kolov1.GetRoutingRequest{Copy: c.Volume})
	}, func(r *kolov1.GetRoutingResponse) { s.printRouting(r.GetRouting()) })
}

type routingSetCmd struct {
	Volume  string   `arg:"" help:"Any volume of the title."`
	Members []string `arg:"" help:"Members' numbers, in order; none ends the list." name:"member" optional:"" sep:"none"`
	requestFlags
}

func (*routingSetCmd) Help() string {
	return examples("Each new issue goes to the first, and on each return to the next, ahead of other reservations.",
		"kolo routing set 001000011 0100001 0100002")
}

func (c *routingSetCmd) Run(s *session) error {
	return once(s, func(node *client.Client) (*kolov1.SetRoutingResponse, error) {
		return node.Catalogue.SetRouting(s.ctx, &kolov1.SetRoutingRequest{RequestId: c.id(), Copy: c.Volume, Members: c.Members})
	}, func(r *kolov1.SetRoutingResponse) { s.printRouting(r.GetRouting()) })
}

type tagCmd struct {
	copyArg
	Kit  string `help:"To check a tag: the kit's id on it."           placeholder:"NUMBER"`
	Part string `help:"To check a tag: the part on it, such as 2/3." placeholder:"N/M"`
}

func (*tagCmd) Help() string {
	return examples("A tag that disagrees with the catalogue is refused.", "kolo tag 001000014", "kolo tag 001000014 --kit 001000013 --part 2/3")
}

func (c *tagCmd) Run(s *session) error {
	request := &kolov1.GetTagRequest{Copy: c.Copy}
	if c.Kit != "" || c.Part != "" {
		request.Read = &kolov1.Tag{Kit: c.Kit}
		if _, err := fmt.Sscanf(c.Part+"\n", "%d/%d\n", &request.Read.Ordinal, &request.Read.Total); err != nil {
			return usageError{fmt.Errorf("--part %q: write the part and the total, such as 2/3", c.Part)}
		}
	}
	return once(s, func(node *client.Client) (*kolov1.GetTagResponse, error) {
		return node.Catalogue.GetTag(s.ctx, request)
	},
		func(r *kolov1.GetTagResponse) {
			tag := r.GetTag()
			s.printCard("Kit", tag.GetKit(), "Copy", tag.GetCopy(), "Part", fmt.Sprintf("%d of %d", tag.GetOrdinal(), tag.GetTotal()))
		})
}
