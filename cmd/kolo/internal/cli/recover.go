package cli

import (
	"time"

	"github.com/kolo-circ/kolo/node"
)

type recoverCmd struct{ askFlags }

func (*recoverCmd) Help() string {
	return examples("Only for when most voters are lost for good or went back in time, or the only branch has been restored. Stop the node first, and choose the branch whose `kolo status` "+
		"showed the highest ledger entry. The other nodes follow it by themselves.", "kolo recover --dir east")
}

func (c *recoverCmd) Run(s *session) error {
	const question = "A branch that this replica does not know will go on as a second library. " +
		"Whatever the ledger had and this replica lacks will be undone, so a copy could get two open loans. " +
		"Are most voters lost for good, or has `kolo status` told you to recover?"
	if err := s.confirm(c.askFlags, "recover_ledger", question); err != nil {
		return err
	}
	if err := node.Recover(s.dir, time.Now()); err != nil {
		return err
	}
	return s.report(nil, "This branch is now the ledger's one voter. Start it, then give any lost department a token:\n\n  kolo serve --dir %s\n", s.dir)
}
