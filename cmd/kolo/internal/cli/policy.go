package cli

import (
	"fmt"
	"io"
	"os"

	"github.com/pelletier/go-toml/v2"

	"github.com/kolo-circ/kolo/circ/policyfile"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type policyCmd struct {
	Apply policyApplyCmd `cmd:"" help:"Replace the whole policy, on all nodes."`
	Show  policyShowCmd  `cmd:"" help:"Print the policy, with its defaults filled in."`
}

// openInput opens a file that the user named, and gives its size.
func openInput(path string) (*os.File, int64, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, 0, fmt.Errorf("%w: check the file's name", err)
	}
	info, err := file.Stat()
	if err != nil || info.IsDir() {
		_ = file.Close() // it was only opened
		return nil, 0, fmt.Errorf("%s is not a file: name one", path)
	}
	return file, info.Size(), nil
}

type policyApplyCmd struct {
	File     string `arg:"" help:"A TOML file."`
	Encoding string `help:"The file's encoding, if not the one detected: windows-1250, windows-1251, cp852…" placeholder:"NAME"`
	requestFlags
}

func (*policyApplyCmd) Help() string {
	return examples("What the file omits takes its default. A file with a fault changes nothing.",
		"kolo policy show > policy.toml", "kolo policy apply policy.toml")
}

func (c *policyApplyCmd) Run(s *session) error {
	file, _, err := openInput(c.File)
	if err != nil {
		return err
	}
	defer file.Close()
	document, err := io.ReadAll(io.LimitReader(file, policyfile.MaxSize+1))
	if err != nil {
		return err
	}
	node, err := s.connect()
	if err != nil {
		return err
	}
	response, err := node.Policy.ApplyPolicy(s.ctx, &kolov1.ApplyPolicyRequest{RequestId: c.id(), Document: document, Encoding: c.Encoding})
	if err != nil {
		return err
	}
	return s.finish(response.GetVerdict(), response, func() { printf(s.Out, "The policy is applied, in every department.\n") })
}

type policyShowCmd struct{}

func (*policyShowCmd) Help() string {
	return examples("`kolo policy apply` reads it back.", "kolo policy show > policy.toml")
}

func (*policyShowCmd) Run(s *session) error {
	node, err := s.connect()
	if err != nil {
		return err
	}
	response, err := node.Policy.GetPolicy(s.ctx, &kolov1.GetPolicyRequest{})
	if err != nil {
		return err
	}
	if !s.json {
		printf(s.Out, "%s", response.GetDocument())
		return nil
	}
	var keys map[string]any
	if err := toml.Unmarshal([]byte(response.GetDocument()), &keys); err != nil {
		return err
	}
	s.printJSON(keys)
	return nil
}
