package cli

import (
	"bufio"
	"context"
	"crypto/rand"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/client"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const (
	day = 24 * time.Hour
	// maxClockOffset keeps a moved clock within the years that dates can have.
	maxClockOffset = 10_000 * day
)

// clockOffset is a length of time with a sign.
type clockOffset time.Duration

func (o *clockOffset) UnmarshalText(text []byte) error {
	unsigned, behind := strings.CutPrefix(string(text), "-")
	if !behind {
		unsigned = strings.TrimPrefix(unsigned, "+")
	}
	var span timeSpan
	if err := span.UnmarshalText([]byte(unsigned)); err != nil || span < 0 || time.Duration(span) > maxClockOffset {
		return fmt.Errorf("%q is not a move of the clock: write + or -, a number, and d or h, such as +30d, up to %dd", text, maxClockOffset/day)
	}
	*o = clockOffset(span)
	if behind {
		*o = -*o
	}
	return nil
}

type clockCmd struct {
	Show   clockShowCmd   `cmd:"" default:"1" help:"Show what the node makes of its clock."`
	Today  clockTodayCmd  `cmd:"" help:"Tell a node that doubts its clock today's date, so that desk work goes on."`
	Accept clockAcceptCmd `cmd:"" help:"End a doubt, because the clock is right."`
	Skip   clockSkipCmd   `cmd:"" help:"Let days pass in the demo."`
}

type clockShowCmd struct{}

func (*clockShowCmd) Help() string {
	return examples("A node doubts a clock that is far from the other branches', or from its own last record.", "kolo clock show")
}

func (*clockShowCmd) Run(s *session) error {
	node, err := s.connect()
	if err != nil {
		return err
	}
	status, err := node.Node.GetStatus(s.ctx, &kolov1.GetStatusRequest{})
	if err != nil {
		return err
	}
	clock := status.GetClock()
	if clock == nil {
		return s.refuse(string(circ.UpgradeNeeded), "This node runs Kolo 1.0, which does not judge its clock. Upgrade it.")
	}
	zone, err := time.LoadLocation(status.GetTimezone())
	if err != nil {
		zone = time.UTC
	}
	const layout = "2006-01-02 15:04 MST"
	return s.finish(nil, clock, func() {
		s.printCard(
			"Clock", clock.GetShows().AsTime().In(zone).Format(layout),
			"Trusted", ifSo(!clock.GetDoubted(), "yes")+when(describeDoubt(clock), "no; %s", describeDoubt(clock)),
			"Last record", ifSo(clock.GetDoubted(), clock.GetLastRecord().AsTime().In(zone).Format(layout)),
			"Practice", describePractice(status),
		)
	})
}

// describeDoubt says what desk work goes by while the clock is doubted.
func describeDoubt(clock *kolov1.Clock) string {
	return map[circ.TimeSource]string{
		circ.ByLibraryTime: "desk work goes by the other branches' time, by which today is " + clock.GetToday(),
		circ.ByGivenDate:   "desk work goes by the date that was given, by which today is " + clock.GetToday(),
		circ.ByLastRecord:  "desk work waits for `kolo clock today DATE`",
	}[circ.TimeSource(clock.GetSource())]
}

func describePractice(status *kolov1.GetStatusResponse) string {
	if !status.GetPractice() {
		return ""
	}
	moved := time.Duration(status.GetClock().GetMovedSeconds()) * time.Second
	by := moved.String()
	if moved%day == 0 {
		by = fmt.Sprintf("%+dd", moved/day)
	}
	return "this is a practice library" + ifSo(moved != 0, "; its clock is moved by "+by)
}

type clockTodayCmd struct {
	Date string `arg:"" help:"Today's date, such as 2026-03-02."`
	changeFlags
}

func (*clockTodayCmd) Help() string {
	return examples("Desk work asks for this once, if the node doubts its clock and the other branches cannot tell it the time. "+
		"Run it again to correct a mistake. The doubt stands until the clock is set or accepted.", "kolo clock today 2026-03-02")
}

func (c *clockTodayCmd) Run(s *session) error {
	node, err := s.connect()
	if err != nil {
		return err
	}
	var response *kolov1.SetTodayResponse
	err = c.converse(s, func(answers []*kolov1.Answer) (_ *kolov1.Verdict, err error) {
		response, err = node.Clock.SetToday(s.ctx, &kolov1.SetTodayRequest{RequestId: c.id(), Date: c.Date, Answers: answers})
		return response.GetVerdict(), err
	})
	if err != nil {
		return err
	}
	return s.finish(response.GetVerdict(), response, func() {
		clock := response.GetClock()
		printf(s.Out, "%s%s\n", when(clock.GetToday(), "Desk work goes by %s.", clock.GetToday()),
			ifSo(clock.GetDoubted(), " The node still doubts its clock: set that, or if it is right, run `kolo clock accept`."))
	})
}

type clockAcceptCmd struct{ requestFlags }

func (*clockAcceptCmd) Help() string {
	return examples("Check the clock first, with 'kolo clock show'. The daily jobs and any daily erasure then run by it at once.", "kolo clock accept")
}

func (c *clockAcceptCmd) Run(s *session) error {
	return once(s, func(node *client.Client) (*kolov1.AcceptClockResponse, error) {
		return node.Clock.AcceptClock(s.ctx, &kolov1.AcceptClockRequest{RequestId: c.id()})
	}, func(r *kolov1.AcceptClockResponse) {
		switch {
		case r.GetEnded():
			printf(s.Out, "The clock is accepted. Today is %s.\n", r.GetClock().GetToday())
		case r.GetClock().GetDoubted():
			printf(s.Out, "This request id was used for an earlier doubt, so nothing changed. Repeat it without --request-id.\n")
		default:
			printf(s.Out, "The node does not doubt its clock, so nothing changed. Today is %s.\n", r.GetClock().GetToday())
		}
	})
}

type clockSkipCmd struct {
	Days string `arg:"" help:"How many days, such as 30d."`
	requestFlags
}

func (*clockSkipCmd) Help() string {
	return examples("All the demo's nodes move together, and then run their daily jobs. There is no way back.", "kolo clock skip 30d")
}

func (c *clockSkipCmd) Run(s *session) error {
	days, err := strconv.ParseUint(strings.TrimSuffix(strings.TrimPrefix(c.Days, "+"), "d"), 10, 32)
	if err != nil {
		return usageError{fmt.Errorf("%q is not a number of days: write it as 30d", c.Days)}
	}
	return once(s, func(node *client.Client) (*kolov1.SkipDaysResponse, error) {
		return node.Clock.SkipDays(s.ctx, &kolov1.SkipDaysRequest{RequestId: c.id(), Days: uint32(days)})
	}, func(r *kolov1.SkipDaysResponse) { printf(s.Out, "Today is now %s.\n", r.GetClock().GetToday()) })
}

// askToday asks the user for today's date on behalf of a call that needs it, until the node takes one.
// It reports false if they give none.
func (s *session) askToday(ctx context.Context, question *kolov1.Verdict) (given bool, _ error) {
	keyboard := bufio.NewReader(s.In)
	printf(s.Err, "%s\n", question.GetMessage())
	for {
		printf(s.Err, "year-month-day, or nothing to stop: ")
		typed, _ := s.readLine(keyboard)
		if typed == "" {
			return false, nil
		}
		if _, err := circ.ParseDate(typed); err != nil {
			printf(s.Err, "%v.\n", err)
			continue
		}
		request := &kolov1.SetTodayRequest{RequestId: rand.Text(), Date: typed}
		response, err := s.client.Clock.SetToday(ctx, request)
		if verdict := response.GetVerdict(); verdict.GetOutcome() == kolov1.Outcome_OUTCOME_ASKS {
			yes, _ := s.prompt(keyboard, verdict)
			if !yes {
				continue
			}
			request.Answers = []*kolov1.Answer{{Reason: verdict.GetReason(), Yes: true}}
			response, err = s.client.Clock.SetToday(ctx, request)
		}
		// Someone else may have given the date meanwhile, or the other branches.
		if err != nil || response.GetClock().GetToday() != "" {
			return err == nil, err
		}
		printf(s.Err, "%s\n", response.GetVerdict().GetMessage())
	}
}
