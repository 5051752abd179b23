package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"google.golang.org/grpc"

	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/internal/safefile"
	"github.com/kolo-circ/kolo/node"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// signIn is what `kolo login` keeps on this computer.
type signIn struct {
	Node        string `json:"node"`
	Fingerprint string `json:"fingerprint"`
	Login       string `json:"login"`
	Token       string `json:"token"`
}

func signInPath() (string, error) {
	if path := os.Getenv("KOLO_LOGIN"); path != "" {
		return path, nil
	}
	dir, err := os.UserConfigDir()
	if err != nil {
		return "", fmt.Errorf("there is no place to keep a sign-in (%w): name a file in KOLO_LOGIN", err)
	}
	return filepath.Join(dir, "kolo", "login.json"), nil
}

// readSignIn gives the zero value if there is none.
func readSignIn() (kept signIn, _ error) {
	path, err := signInPath()
	if err != nil {
		return kept, nil //nolint:nilerr // then none was ever kept
	}
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return kept, nil
	}
	if err = cmp.Or(err, json.Unmarshal(data, &kept)); err != nil {
		return kept, fmt.Errorf("%s cannot be read (%w): remove it, and run `kolo login` again", path, err)
	}
	return kept, nil
}

func (k signIn) save() error {
	path, err := signInPath()
	if err == nil {
		err = os.MkdirAll(filepath.Dir(path), 0o700)
	}
	data, encodeErr := json.MarshalIndent(k, "", "  ")
	if err := cmp.Or(err, encodeErr); err != nil {
		return err
	}
	return safefile.Write(path, data)
}

func (s *session) dial(k signIn) (*client.Client, error) {
	fingerprint, err := federation.ParseFingerprint(k.Fingerprint)
	if err != nil {
		return nil, usageError{err}
	}
	conn, err := node.Dial(k.Node, fingerprint, k.Token, grpc.WithUnaryInterceptor(s.intercept))
	if err != nil {
		return nil, err
	}
	s.close()
	s.client = client.New(conn)
	return s.client, nil
}

type loginCmd struct {
	Login       string `arg:"" help:"The account's login."`
	Node        string `help:"The node's address, the first time."                        placeholder:"HOST:PORT"`
	Fingerprint string `help:"The library's fingerprint, as 'kolo status' shows at a node." placeholder:"HEX"`
	askFlags
}

func (*loginCmd) Help() string {
	return examples("The password is asked for, or read from standard input. Commands without --dir then use this sign-in, which is "+
		"kept in your own configuration folder, or in the file $KOLO_LOGIN.", "kolo login ana --node east.example.org:7402", "kolo login ana")
}

func (c *loginCmd) Run(s *session) error {
	kept, err := c.whereTo(s)
	if err != nil {
		return err
	}
	password, err := s.secret("The password")
	if err != nil {
		return err
	}
	return s.signIn(kept, password)
}

func (s *session) signIn(kept signIn, password string) error {
	kept.Token = ""
	node, err := s.dial(kept)
	if err != nil {
		return err
	}
	response, err := node.Staff.SignIn(s.ctx, &kolov1.SignInRequest{Login: kept.Login, Password: password})
	kept.Token = response.GetToken()
	if err == nil && kept.Token != "" {
		response.Token, err = "", kept.save()
	}
	if err := client.Done(response.GetVerdict(), err); err != nil {
		return err // a wrong credential is a failure, and no refusal
	}
	return s.finish(response.GetVerdict(), response, func() {
		printf(s.Out, "Signed in as %s at department %s.%s\n", kept.Login, response.GetDepartment(),
			ifSo(os.Getenv("KOLO_DIR") != "", " Unset KOLO_DIR, or commands will go on using that folder's credential."))
	})
}

// whereTo finds the node, and makes sure whose it is before any password goes there.
func (c *loginCmd) whereTo(s *session) (signIn, error) {
	kept, err := readSignIn()
	next := signIn{Node: cmp.Or(c.Node, kept.Node), Fingerprint: cmp.Or(c.Fingerprint, kept.Fingerprint), Login: c.Login}
	if s.dir != "" && c.Node == "" {
		var fingerprint federation.Fingerprint
		next.Node, fingerprint, err = node.Locate(s.dir)
		next.Fingerprint = fingerprint.String()
	}
	switch {
	case err != nil || next.Node != "" && next.Fingerprint != "":
		return next, err
	case next.Node == "":
		return next, usageError{errors.New("name the node with --node HOST:PORT")}
	}
	ctx, cancel := context.WithTimeout(s.ctx, 15*time.Second)
	defer cancel()
	claimed, err := federation.AskFingerprint(ctx, next.Node)
	next.Fingerprint = claimed.String()
	if err != nil {
		return next, err
	}
	return next, s.confirm(c.askFlags, "trust_library", "The node's library has the fingerprint "+next.Fingerprint+". Is that what `kolo status` shows at a node?")
}

type logoutCmd struct{}

func (*logoutCmd) Help() string { return examples("", "kolo logout") }

func (*logoutCmd) Run(s *session) error {
	kept, err := readSignIn()
	if err == nil && kept.Token != "" {
		if node, err := s.dial(kept); err == nil {
			_, _ = node.Staff.SignOut(s.ctx, &kolov1.SignOutRequest{}) // forgetting it here is what counts
		}
		kept.Token = ""
		err = kept.save()
	}
	if err != nil {
		return err
	}
	return s.report(nil, "Signed out.\n")
}

type whoamiCmd struct{}

func (*whoamiCmd) Help() string { return examples("", "kolo whoami") }

func (*whoamiCmd) Run(s *session) error {
	return once(s, func(node *client.Client) (*kolov1.GetCallerResponse, error) {
		return node.Staff.GetCaller(s.ctx, &kolov1.GetCallerRequest{})
	},
		func(r *kolov1.GetCallerResponse) {
			s.printCard("Login", r.GetLogin(), "Department", r.GetDepartment(), "May", cmp.Or(r.GetPrivileges(), "nothing here"))
		})
}

type passwordCmd struct{ requestFlags }

func (*passwordCmd) Help() string {
	return examples("It asks for the present password and the new one, or reads them as two lines of standard input. "+
		"Your other sign-ins end. It needs a branch that reaches the ledger.", "kolo password")
}

func (c *passwordCmd) Run(s *session) error {
	kept, err := readSignIn()
	if err != nil || kept.Token == "" {
		return cmp.Or(err, error(usageError{errors.New("nobody is signed in: run `kolo login` first")}))
	}
	present, presentErr := s.secret("The present password")
	next, nextErr := s.newSecret("The new password")
	node, err := s.dial(kept)
	if err := cmp.Or(presentErr, nextErr, err); err != nil {
		return err
	}
	changed, err := node.Staff.ChangePassword(s.ctx, &kolov1.ChangePasswordRequest{RequestId: c.id(), Password: present, NewPassword: next})
	if err != nil {
		return err
	}
	if changed.GetVerdict().GetOutcome() != kolov1.Outcome_OUTCOME_DONE {
		return s.finish(changed.GetVerdict(), changed, nil)
	}
	printf(s.Err, "The password is changed.\n")
	return s.signIn(kept, next)
}
