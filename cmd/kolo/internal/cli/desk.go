package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type timeFlags struct {
	At string `help:"Back-date it: 2026-03-02T10:00 in the library's zone, or RFC 3339." placeholder:"TIME"`
}

type copyArgs struct {
	Copies []string `arg:"" help:"Inventory or loan numbers, with ,ISSUE for a serial's." name:"copy" sep:"none"`
}

// deskCall is one of the desk's operations, tried with some answers.
type deskCall func(*client.Client, []*kolov1.Answer) (deskResponse, error)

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
		response, err := call(c, answers)
		result = response.GetResult()
		return result.GetVerdict(), err
	})
	return result, err
}

// showResult prints the copies that were done, each with whatever more a command adds.
func (s *session) showResult(result *kolov1.DeskResult, more ...func(*kolov1.Copy)) error {
	verdict := result.GetVerdict()
	if !s.json && verdict.GetOutcome() != kolov1.Outcome_OUTCOME_ASKS {
		// Leave out the copies that were refused. A refusal that names no copy applies to all of them.
		done := slices.DeleteFunc(slices.Clone(result.GetItems()), func(c *kolov1.Copy) bool {
			return slices.ContainsFunc(verdict.GetRefusals(), func(f *kolov1.Finding) bool {
				return f.GetCopy() == c.GetCopy() || f.GetCopy() == "" || strings.HasPrefix(c.GetCopy(), f.GetCopy()+",")
			})
		})
		s.printCopies(done)
		for _, add := range more {
			for _, c := range done {
				add(c)
			}
		}
		if result.GetPending() {
			printf(s.Out, "Pending: it is stored here, and settles by itself when the links allow.\n")
		}
	}
	return s.finishAtDesk(result)
}

func (s *session) finishAtDesk(result *kolov1.DeskResult) error {
	if !s.json {
		s.printParts(result.GetItems(), result.GetVerdict())
	}
	return s.finish(result.GetVerdict(), result, func() {})
}

var statusWords = map[string]string{
	"C": "C on loan", "S": "S reading room", "D": "D at a host", "B": "B held",
	"O": "O ordered", "R": "R queued", "W": "W waiting", "L": "L written off",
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
	memberArg
	Copies      []string `arg:"" help:"Inventory or loan numbers, with ,ISSUE for a serial's, and every part of a kit." name:"copy" optional:"" sep:"none"`
	Search      string   `help:"The id of a search to lend from." placeholder:"ID"`
	Hits        string   `help:"The hits of that search to lend." placeholder:"5+7+9"`
	ReadingRoom bool     `help:"Lend for the reading room, until the end of the day."`
	Override    bool     `help:"Lend despite an expired membership, a blocked card, debt or the limit. It is recorded."`
	timeFlags
	askFlags
	requestFlags
}

func (*lendCmd) Help() string {
	return examples("All the copies are lent, or none.",
		"kolo lend 0100012 001000001 001000002", "kolo lend 0200000 001000003    # to department 02",
		"kolo lend 0100012 001000011,6+7    # two issues", "kolo lend 0100012 001000004 --at 2026-03-02T10:00")
}

func (c *lendCmd) Run(s *session) error {
	if len(c.Copies) == 0 && c.Hits == "" {
		return usageError{errors.New("name a copy, or give --search and --hits: see `kolo lend --help`")}
	}
	result, err := s.tryAtDesk(c.askFlags, func(node *client.Client, answers []*kolov1.Answer) (deskResponse, error) {
		return node.Desk.Lend(s.ctx, &kolov1.LendRequest{
			RequestId: c.id(), Member: c.Member, Copies: c.Copies, At: c.At, Answers: answers, ReadingRoom: c.ReadingRoom, Override: c.Override,
			SearchId: c.Search, Hits: c.Hits,
		})
	})
	if err != nil {
		return err
	}
	if result.GetVerdict().GetOutcome() != kolov1.Outcome_OUTCOME_REFUSED || s.json {
		return s.showResult(result)
	}
	defer printf(s.Out, "%s", ifSo(len(result.GetItems()) > 1 || len(c.Copies) > 1, "None of the copies was lent.\n"))
	return s.finishAtDesk(result)
}

type returnCmd struct {
	copyArgs
	Hold    bool     `help:"Hold the copies back (B), until they are released."`
	Missing []string `help:"A part of a kit that did not come back, and its status, such as 8 for lost." placeholder:"PART=Q"`
	timeFlags
	askFlags
	requestFlags
}

func (*returnCmd) Help() string {
	return examples("Any branch takes any copy, and says where it goes next. At its home, a copy that was lent to a department is taken back.",
		"kolo return 001000001 001000002", "kolo return 001000001 --at 2026-03-02T07:30    # from the book drop")
}

func (c *returnCmd) Run(s *session) error {
	var missing []*kolov1.MissingPart
	for _, given := range c.Missing {
		at := strings.LastIndex(given, "=")
		if at < 1 {
			return usageError{fmt.Errorf("--missing %q: write the part's number and its status, such as 001000015=8", given)}
		}
		missing = append(missing, &kolov1.MissingPart{Copy: given[:at], Status: given[at+1:]})
	}
	return s.atDesk(c.askFlags, func(node *client.Client, answers []*kolov1.Answer) (deskResponse, error) {
		return node.Desk.Return(s.ctx, &kolov1.ReturnRequest{RequestId: c.id(), Copies: c.Copies, At: c.At, Answers: answers, Hold: c.Hold, Missing: missing})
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
	return s.atDesk(c.askFlags, func(node *client.Client, _ []*kolov1.Answer) (deskResponse, error) {
		return node.Desk.Renew(s.ctx, &kolov1.RenewRequest{RequestId: c.id(), Copies: c.Copies, At: c.At})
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
