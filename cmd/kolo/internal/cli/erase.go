package cli

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/internal/client"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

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
	const listEachReason = true
	return c.erase(s, &kolov1.EraseMembersRequest{Number: &c.Number}, listEachReason)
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

func (f *eraseFlags) erase(s *session, request *kolov1.EraseMembersRequest, listEachReason bool) error {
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
	return s.finish(result.GetVerdict(), result, func() { s.printErased(result, listEachReason) })
}

var reasonsToStay = map[string]string{
	"never_erased": "are of a category that is never erased", "has_copy": "have a copy", "has_reservation": "have a reservation",
	"has_debt": "have a debt", "has_note": "have a note", "recently_active": "were active too recently", "no_dates": "have no dates on record",
	"never_expires": "have a membership that never expires", "not_long_expired": "have a membership that has not been over for a year",
}

func (s *session) printErased(r *kolov1.EraseMembersResponse, listEachReason bool) {
	printf(s.Out, "%s: %s.\n", cmp.Or(ifSo(r.GetDryRun(), "Would be erased"), "Erased"), count(uint64(len(r.GetErased())), "member", "members"))
	for some := range slices.Chunk(r.GetErased(), 10) {
		printf(s.Out, "    %s\n", strings.Join(some, " "))
	}
	printf(s.Out, "%s", ifSo(len(r.GetKept()) > 0, "Kept: "+count(uint64(len(r.GetKept())), "member", "members")+ifSo(!listEachReason, " (--all names them)")+".\n"))
	counts := map[string]int{}
	for _, kept := range r.GetKept() {
		for _, why := range kept.GetReasons() {
			if listEachReason {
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
