package cli

import (
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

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

// confirmed runs a call that asks for confirmation and returns only a verdict. It prints done if the
// call succeeds.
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
