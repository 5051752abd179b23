package cli

import (
	"bufio"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/client"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// callTimeout is well above the longest that a node waits within one call.
const callTimeout = 2 * time.Minute

// session is one run of a command.
type session struct {
	Streams
	ctx    context.Context //nolint:containedctx // kong passes the session alone
	dir    string
	json   bool
	client *client.Client
	// sent is the request id of a change that the node may have received.
	sent string
	// lines reads secrets from standard input.
	lines *bufio.Reader
	zone  *time.Location
}

// connect gives a client of the node: the one in the folder if a folder is named, and otherwise the one
// that the user has signed in to. It dials on first use.
func (s *session) connect() (_ *client.Client, err error) {
	if s.client != nil {
		return s.client, nil
	}
	if s.dir != "" {
		s.client, err = client.Open(s.dir, grpc.WithUnaryInterceptor(s.intercept))
		return s.client, err
	}
	kept, err := readSignIn()
	if err != nil || kept.Token == "" {
		return nil, cmp.Or(err, error(usageError{errors.New("name the node's folder with --dir DIR or KOLO_DIR, or sign in with `kolo login`")}))
	}
	return s.dial(kept)
}

// intercept makes a call. Nearly any change can ask for today's date, so on a terminal that is answered
// here for all commands, and the call repeated.
func (s *session) intercept(ctx context.Context, method string, request, response any, conn *grpc.ClientConn, invoke grpc.UnaryInvoker, options ...grpc.CallOption) error {
	err := s.send(ctx, method, request, response, conn, invoke, options...)
	message, _ := response.(proto.Message)
	verdict := verdictOf(message)
	if err != nil || verdict.GetReason() != string(circ.TodaysDate) || !isTerminal(s.In) {
		return err
	}
	if given, err := s.askToday(ctx, verdict); !given {
		return err
	}
	return s.send(ctx, method, request, response, conn, invoke, options...)
}

// send bounds a call's time, and notes the request id of a change that reached the node.
func (s *session) send(ctx context.Context, method string, request, response any, conn *grpc.ClientConn, invoke grpc.UnaryInvoker, options ...grpc.CallOption) error {
	change, changes := request.(interface{ GetRequestId() string })
	if _, bounded := ctx.Deadline(); !bounded && method != kolov1.NodeService_Verify_FullMethodName {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, callTimeout)
		defer cancel()
	}
	var reached peer.Peer
	err := invoke(ctx, method, request, response, conn, append(options, grpc.Peer(&reached))...)
	if changes && reached.Addr != nil {
		s.sent = change.GetRequestId()
	}
	return err
}

func (s *session) close() {
	if s.client != nil {
		_ = s.client.Close() // the process is ending
	}
}

// nodeError is a gRPC error, for use with errors.As. status.FromError is no substitute, since its
// message includes the text of any error that wraps this one.
type nodeError interface {
	error
	GRPCStatus() *status.Status
}

// fail reports an error, and gives the exit code.
func (s *session) fail(err error) int {
	if err == nil {
		return exitDone
	}
	if code, printed := errors.AsType[exitError](err); printed {
		return int(code)
	}
	code, message := exitFailed, err.Error()
	if _, wrong := errors.AsType[usageError](err); wrong {
		code = exitUsage
	} else if fault, fromNode := errors.AsType[nodeError](err); fromNode && s.client != nil {
		code, message = s.explain(fault.GRPCStatus())
	}
	if s.json {
		s.printJSON(object{{"error", message}})
	}
	printf(s.Err, "kolo: %s\n", message)
	return code
}

func (s *session) explain(fault *status.Status) (code int, message string) {
	code, message = exitFailed, fault.Message()
	switch fault.Code() {
	case codes.InvalidArgument:
		return exitUsage, message
	case codes.Unauthenticated:
		if s.dir == "" {
			message = "this sign-in has ended: run `kolo login` again"
		}
		return code, message
	case codes.Canceled:
		message = "interrupted"
	case codes.Unavailable, codes.DeadlineExceeded:
		address := strings.TrimPrefix(s.client.Target(), "passthrough:///")
		if foreign := strings.Contains(message, "not from this library"); s.dir == "" && foreign {
			return code, "the node at " + address + " is not of the library with this fingerprint: check the address, or give --fingerprint to `kolo login`"
		} else if s.dir == "" && strings.HasPrefix(message, "connection error") {
			return code, "no node answers at " + address + ": see that it runs, or sign in at another with `kolo login --node`"
		} else if foreign {
			return code, fmt.Sprintf("a node of another library answers at %s: stop it, or serve %s on another port", address, s.dir)
		}
		if strings.HasPrefix(message, "connection error") {
			return code, fmt.Sprintf("the node in %s is not running, or does not answer at %s: start it with `kolo serve --dir %[1]s`", s.dir, address)
		}
	default:
		return code, message
	}
	if s.sent != "" {
		message += "; to repeat it safely, add --request-id " + s.sent
	}
	return code, message
}

// requestFlags are those of every command that changes something.
type requestFlags struct {
	RequestID string `help:"Makes a repeat of this command take no second effect." placeholder:"ID"`
}

func (f *requestFlags) id() string {
	f.RequestID = cmp.Or(f.RequestID, rand.Text())
	return f.RequestID
}

// finish prints a result, and turns its verdict into the exit code. show prints the result for a
// person. It is not called with --json, nor if nothing was done.
func (s *session) finish(verdict *kolov1.Verdict, result proto.Message, show func()) error {
	outcome := verdict.GetOutcome()
	if s.json {
		s.printJSON(flatten(result))
	} else {
		if outcome == kolov1.Outcome_OUTCOME_DONE || verdict == nil {
			show()
		}
		s.printVerdict(verdict)
	}
	switch outcome {
	case kolov1.Outcome_OUTCOME_REFUSED:
		return exitError(exitRefused)
	case kolov1.Outcome_OUTCOME_ASKS:
		return exitError(exitAsks)
	default:
		return nil
	}
}

// refuse ends a command that needs no node with a refusal.
func (s *session) refuse(reason, message string) error {
	verdict := &kolov1.Verdict{
		Outcome: kolov1.Outcome_OUTCOME_REFUSED, Reason: reason, Message: message, Refusals: []*kolov1.Finding{{Reason: reason, Message: message}},
	}
	return s.finish(verdict, verdict, nil)
}

// report ends a command that needs no node with its result.
func (s *session) report(fields object, format string, args ...any) error {
	if s.json {
		s.printJSON(append(object{{"outcome", "done"}}, fields...))
	} else {
		printf(s.Out, format, args...)
	}
	return nil
}
