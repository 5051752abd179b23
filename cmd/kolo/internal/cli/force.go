package cli

import (
	"errors"
	"fmt"

	"github.com/kolo-circ/kolo/internal/client"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type takeCustodyCmd struct {
	Copies []string `arg:"" help:"Inventory or loan numbers." name:"copy" optional:""`
	From   string   `help:"Take all that this department keeps." placeholder:"CODE"`
	askFlags
	requestFlags
}

func (*takeCustodyCmd) Help() string {
	return examples("This branch becomes the keeper. If the old keeper's node still runs, a copy can get two open loans; each is listed as an exception.",
		"kolo take-custody 008000001", "kolo take-custody --from 08")
}

func (c *takeCustodyCmd) Run(s *session) error {
	if (c.From == "") == (len(c.Copies) == 0) {
		return usageError{errors.New("name either copies or --from CODE: see `kolo take-custody --help`")}
	}
	var all *kolov1.DeskResult
	// The node takes a department's copies one batch in each call, so repeat the call until none is left.
	for batch := 0; ; batch++ {
		result, err := s.tryAtDesk(c.askFlags, func(node *client.Client, answers []*kolov1.Answer) (deskResponse, error) {
			id := c.id() + ifSo(batch > 0, fmt.Sprintf("/%d", batch))
			return node.Desk.TakeCustody(s.ctx, &kolov1.TakeCustodyRequest{RequestId: id, Copies: c.Copies, Department: c.From, Answers: answers})
		})
		if err != nil {
			return err
		}
		taken := len(result.GetItems())
		result.Items, result.Pending = append(all.GetItems(), result.GetItems()...), all.GetPending() || result.GetPending()
		all = result
		if c.From == "" || taken == 0 || result.GetVerdict().GetOutcome() != kolov1.Outcome_OUTCOME_DONE {
			return s.showResult(all)
		}
		c.askFlags = askFlags{Confirm: true}
	}
}
