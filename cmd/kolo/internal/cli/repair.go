package cli

import (
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/internal/safefile"
	"github.com/kolo-circ/kolo/node"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type backupCmd struct {
	File string `arg:"" help:"The file to write. An older one is replaced only when the new one is whole."`
}

func (*backupCmd) Help() string {
	return examples("The file has the node's keys and all members' data. Keep it as safe as the node.", "kolo backup central.backup")
}

func (c *backupCmd) Run(s *session) error {
	client, err := s.connect()
	if err != nil {
		return err
	}
	written := &meter{progress: s.progress(), name: "backing up", total: -1}
	err = safefile.Fill(c.File, func(to io.Writer) error { return client.Backup(s.ctx, io.MultiWriter(to, written)) })
	if written.end(); err != nil {
		return err
	}
	return s.report(object{{"file", c.File}, {"bytes", written.done}}, "Wrote %s (%.1f MiB).\n", c.File, float64(written.done)/(1<<20))
}

type restoreCmd struct {
	File string `arg:"" help:"A file from 'kolo backup'."`
	moveFlags
}

func (*restoreCmd) Help() string {
	return examples("The restored node replaces the department's old one, and catches up with its peers before it lends.",
		"kolo restore central.backup --dir central")
}

func (c *restoreCmd) Run(s *session) error {
	address, err := checked(node.Address(c.moveFlags))
	if err != nil {
		return err
	}
	file, size, err := openInput(c.File)
	if err != nil {
		return err
	}
	defer file.Close()
	read := &meter{progress: s.progress(), name: "restoring", total: max(size, 1)}
	restored, err := node.Restore(s.dir, io.TeeReader(file, read), address, time.Now())
	if read.end(); err != nil {
		return s.notMade(err)
	}
	warning := "It gets from its peers what the backup lacks. A loan that no reachable peer has stays unknown to it, so such a copy could get two open loans."
	if restored.Sole {
		warning = "The backup knew no other branch, so what was done here after it is lost, unless a bookmobile has it. Such a copy could get two open loans."
	}
	return s.report(object{{"department", restored.Department.String()}, {"warnings", []object{{{"reason", "replaces_node"}, {"message", warning}}}}},
		"Restored department %s. %s\nStart its node:\n\n  kolo serve --dir %s\n", restored.Department, warning, s.dir)
}

type verifyCmd struct{}

func (*verifyCmd) Help() string {
	return examples("It exits 1 on a breach. Nodes that have synced print the same digest.", "kolo verify")
}

func (*verifyCmd) Run(s *session) error {
	client, err := s.connect()
	if err != nil {
		return err
	}
	response, err := client.Node.Verify(s.ctx, &kolov1.VerifyRequest{})
	if err != nil {
		return err
	}
	err = s.finish(nil, response, func() {
		for _, breach := range response.GetBreaches() {
			printf(s.Out, "Breach: %s\n", breach)
		}
		if len(response.GetBreaches()) == 0 {
			for _, check := range response.GetChecked() {
				printf(s.Out, "Checked: %s\n", check)
			}
			printf(s.Out, "All is sound. Digest %s\n", response.GetDigest())
		}
	})
	if len(response.GetBreaches()) > 0 {
		return exitError(exitFailed)
	}
	return err
}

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
	// A department's copies come a batch to a call.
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
		if all = result; c.From == "" || taken == 0 || result.GetVerdict().GetOutcome() != kolov1.Outcome_OUTCOME_DONE {
			return s.showResult(all)
		}
		c.askFlags = askFlags{Confirm: true}
	}
}

type revokeCmd struct {
	codeArg
	askFlags
	requestFlags
}

func (*revokeCmd) Help() string {
	return examples("For a node that was stolen or lost. No peer accepts it or its backups again; a new node can join with a token.", "kolo department revoke 08")
}

func (c *revokeCmd) Run(s *session) error {
	return s.confirmed(c.askFlags, "The node of department "+c.Code+" is revoked.", func(answers []*kolov1.Answer) (*kolov1.Verdict, error) {
		response, err := s.client.Departments.RevokeNode(s.ctx, &kolov1.RevokeNodeRequest{RequestId: c.id(), Code: c.Code, Answers: answers})
		return response.GetVerdict(), err
	})
}

type retireCmd struct {
	codeArg
	To string `help:"The department that takes over its locations and copies." placeholder:"CODE" required:""`
	askFlags
	requestFlags
}

func (*retireCmd) Help() string {
	return examples("Its locations go over at once, and each copy when it is back from loan. Run it again until none is left.", "kolo department retire 03 --to 01")
}

func (c *retireCmd) Run(s *session) error {
	return s.confirmed(c.askFlags, "Department "+c.Code+" is retired.", func(answers []*kolov1.Answer) (*kolov1.Verdict, error) {
		response, err := s.client.Departments.RetireDepartment(s.ctx, &kolov1.RetireDepartmentRequest{
			RequestId: c.id(), Code: c.Code, Successor: c.To, Answers: answers,
		})
		return response.GetVerdict(), err
	})
}

// confirmed runs a call that asks first, and whose result is its verdict.
func (s *session) confirmed(asking askFlags, done string, try func([]*kolov1.Answer) (*kolov1.Verdict, error)) error {
	var verdict *kolov1.Verdict
	_, err := s.connect()
	if err == nil {
		err = asking.converse(s, func(answers []*kolov1.Answer) (_ *kolov1.Verdict, err error) {
			verdict, err = try(answers)
			return verdict, err
		})
	}
	if err != nil {
		return err
	}
	return s.finish(verdict, verdict, func() { printf(s.Out, "%s\n", done) })
}

type recoverCmd struct{ askFlags }

func (*recoverCmd) Help() string {
	return examples("Only for when most voters are lost for good. Stop the node first, and choose the branch whose `kolo status` "+
		"showed the highest ledger entry. The other nodes follow it by themselves.", "kolo recover --dir east")
}

func (c *recoverCmd) Run(s *session) error {
	const question = "Whatever the ledger had and this replica lacks will be undone, so a copy could get two open loans. Are most voters lost for good?"
	if err := s.confirm(c.askFlags, "recover_ledger", question); err != nil {
		return err
	}
	if err := node.Recover(s.dir, time.Now()); err != nil {
		return err
	}
	return s.report(nil, "This branch is now the ledger's one voter. Start it, then give each lost department a token:\n\n  kolo serve --dir %s\n", s.dir)
}
