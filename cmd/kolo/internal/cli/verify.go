package cli

import (
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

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
