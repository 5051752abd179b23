package cli

import (
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type exceptionsCmd struct {
	List  exceptionsListCmd  `cmd:"" default:"1" help:"List the exceptions of all departments."`
	Clear exceptionsClearCmd `cmd:"" help:"Take exceptions off the list."`
}

type exceptionsListCmd struct{}

func (*exceptionsListCmd) Help() string {
	return examples("Desks that cannot see each other may overstep a rule together. The loans stand, and the case is listed here.", "kolo exceptions")
}

func (*exceptionsListCmd) Run(s *session) error {
	node, err := s.connect()
	if err != nil {
		return err
	}
	all := &kolov1.ListExceptionsResponse{}
	for token, more := "", true; more; more = token != "" {
		page, err := node.Exceptions.ListExceptions(s.ctx, &kolov1.ListExceptionsRequest{PageToken: token})
		if err != nil {
			return err
		}
		all.Exceptions, token = append(all.Exceptions, page.GetExceptions()...), page.GetNextPageToken()
	}
	return s.finish(nil, all, func() {
		printf(s.Out, "%s", ifSo(len(all.GetExceptions()) == 0, "There are no exceptions.\n"))
		for _, e := range all.GetExceptions() {
			printf(s.Out, "%s  %s  %s\n    %s\n", e.GetId(), s.clock(e.GetNoticed()), e.GetReason(), e.GetMessage())
		}
	})
}

type exceptionsClearCmd struct {
	IDs []string `arg:"" help:"From the list." name:"id"`
	requestFlags
}

func (*exceptionsClearCmd) Help() string {
	return examples("It is cleared in every department.", "kolo exceptions clear 3fa85f645717")
}

func (c *exceptionsClearCmd) Run(s *session) error {
	node, err := s.connect()
	if err != nil {
		return err
	}
	response, err := node.Exceptions.ClearExceptions(s.ctx, &kolov1.ClearExceptionsRequest{RequestId: c.id(), Ids: c.IDs})
	if err != nil {
		return err
	}
	return s.finish(response.GetVerdict(), response, func() { printf(s.Out, "Cleared %s.\n", count(uint64(len(c.IDs)), "exception", "exceptions")) })
}
