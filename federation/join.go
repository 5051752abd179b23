package federation

import (
	"context"
	"crypto"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/status"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wake"
	"github.com/kolo-circ/kolo/internal/wire"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

// refusalPause follows a refused join. Anyone may ask to join, so this bounds
// what a stranger can add to the ledger's log.
const refusalPause = 200 * time.Millisecond

// joinWait is how long a new node waits for a branch that it has reached. That branch answers after
// [LeaderWait] unless the ledger is busy on a thin line, and to give up sooner could waste the token.
const joinWait = 15 * time.Minute

// RefusalError is the ledger's refusal to admit a node.
type RefusalError struct {
	Reason  circ.Reason
	Message string
}

func (e *RefusalError) Error() string { return e.Message }

// Join spends a token, and saves the new node's credentials in a folder.
func Join(ctx context.Context, dir, text, address string, dial Dialer) (Identity, error) {
	token, err := decodeToken(text)
	if err != nil {
		return Identity{}, err
	}
	key, public, err := newKey()
	if err != nil {
		return Identity{}, err
	}
	request := &peerv1.JoinRequest{Department: token.GetDepartment(), Secret: token.GetSecret(), PublicKey: public, Address: address, Version: ownVersion()}
	config := pinnedTLS(token.GetAuthorityHash(), func(id Identity) error {
		if !id.Kind.Trusted() {
			return errors.New("it is no branch")
		}
		return nil
	})

	var failures []string
	for _, branch := range token.GetAddresses() {
		answer, err := askToJoin(ctx, branch, config, dial, request)
		if err != nil {
			failures = append(failures, branch+": "+explainDial(err))
			continue
		}
		admitted, err := readAdmission(key, answer)
		if err != nil {
			return Identity{}, err
		}
		seeds := memory{Incarnation: admitted.Incarnation, Peers: map[circ.Code]peerMemory{}}
		for code, address := range answer.GetAddresses() {
			seeds.Peers[circ.Code(code)] = peerMemory{Address: address}
		}
		return admitted.Identity, errors.Join(seeds.save(dir), admitted.Save(dir))
	}
	return Identity{}, fmt.Errorf("no branch named in the token could admit this node; start one and run this again (%s)", strings.Join(failures, "; "))
}

func explainDial(err error) string {
	message := status.Convert(err).Message()
	if _, cause, found := strings.Cut(message, "Error while dialing: "); found {
		return strings.TrimSuffix(cause, `"`)
	}
	return message
}

func askToJoin(ctx context.Context, branch string, config *tls.Config, dial Dialer, request *peerv1.JoinRequest) (*peerv1.JoinResponse, error) {
	channel, err := grpc.NewClient("passthrough:///"+branch, grpc.WithTransportCredentials(credentials.NewTLS(config)),
		grpc.WithContextDialer(func(ctx context.Context, address string) (net.Conn, error) {
			ctx, cancel := context.WithTimeout(ctx, dialTimeout)
			defer cancel()
			return dial(ctx, address)
		}))
	if err != nil {
		return nil, err
	}
	defer channel.Close()
	ctx, cancel := context.WithTimeout(ctx, joinWait)
	defer cancel()
	return peerv1.NewJoinServiceClient(channel).Join(ctx, request)
}

func readAdmission(key crypto.Signer, answer *peerv1.JoinResponse) (*Credentials, error) {
	if result := answer.GetResult(); result.GetReason() != "" {
		return nil, &RefusalError{circ.Reason(result.GetReason()), result.GetMessage()}
	}
	return parseCredentials(key, answer.GetCertificate(), answer.GetAuthority(), answer.GetAuthorityKey())
}

// Readmit gets a restored node its own incarnation, on the strength of the
// backup's certificate. It tries until a branch answers. Call it before Start.
func (f *Federation) Readmit(ctx context.Context) error {
	key, public, err := newKey()
	if err != nil {
		return err
	}
	request := &peerv1.JoinRequest{PublicKey: public, Address: f.Address, Version: ownVersion()}
	for pause := firstRedial; ; pause = min(2*pause, time.Second) {
		for _, code := range f.branches() {
			answer, err := f.askToReturn(ctx, code, request)
			if err != nil {
				continue
			}
			admitted, err := readAdmission(key, answer)
			if err == nil {
				err = f.adopt(admitted)
			}
			if err == nil {
				f.mu.Lock()
				f.forgetSelf()
				f.mu.Unlock()
			}
			return err
		}
		if !wake.Sleep(ctx, pause, nil) {
			return ctx.Err()
		}
	}
}

func (f *Federation) askToReturn(ctx context.Context, code circ.Code, request *peerv1.JoinRequest) (*peerv1.JoinResponse, error) {
	channel, err := f.channel(code)
	if err != nil {
		return nil, err
	}
	defer channel.Close()
	ctx, cancel := context.WithTimeout(ctx, LeaderWait+dialTimeout)
	defer cancel()
	return peerv1.NewJoinServiceClient(channel).Join(ctx, request)
}

type joinService struct {
	peerv1.UnimplementedJoinServiceServer
	*Federation
}

func (s joinService) Join(ctx context.Context, request *peerv1.JoinRequest) (*peerv1.JoinResponse, error) {
	own := s.credentials.Load()
	if !own.Kind.Trusted() || !s.started.Load() || s.Fenced() != nil {
		return nil, status.Error(codes.Unavailable, "this node admits no others")
	}
	public, err := x509.ParsePKIXPublicKey(request.GetPublicKey())
	if err != nil || CheckAddress(request.GetAddress()) != nil || request.GetDepartment() > 99 {
		return nil, status.Error(codes.InvalidArgument, "the key, the address or the department is malformed")
	}
	// Before the ledger hears of it, so that the token is not spent.
	if theirs := versionOf(request.GetVersion()); !theirs.compatible() {
		message := theirs.mismatch("the new node", "department "+own.Department.String())
		return &peerv1.JoinResponse{Result: &ledgerv1.Result{Reason: string(otherVersion), Message: message}}, nil
	}
	admit := &ledgerv1.AdmitNode{Code: request.GetDepartment(), KeyHash: hashOf(request.GetPublicKey()), Address: request.GetAddress()}
	level := wire.Level(request.GetVersion().GetLevel())
	var restored Identity
	if len(request.GetSecret()) > 0 {
		admit.SecretHash = hashOf(request.GetSecret())
	} else {
		if restored, _, err = s.caller(ctx); err != nil {
			return nil, err
		}
		admit.Code, admit.RestoredFrom = uint32(restored.Department), uint32(restored.Incarnation)
	}
	if refused := raftstore.RefuseOlderNode(s.Ledger.Library(), circ.Code(admit.GetCode()), level); refused != nil {
		return &peerv1.JoinResponse{Result: refused}, nil
	}
	// The node that a restored one replaces may still be running, and voting.
	if admit.GetRestoredFrom() != 0 && s.standingOf(restored) != revoked && s.ReachesLedger() {
		if err := s.Vacate(ctx, restored.Department); err != nil {
			return nil, status.Error(codes.Unavailable, err.Error())
		}
	}
	result, err := s.proposeAdmission(ctx, admit, level)
	if err != nil {
		return nil, status.Error(codes.Unavailable, err.Error())
	}
	if result.GetReason() != "" {
		return &peerv1.JoinResponse{Result: result}, nil
	}
	admitted := raftstore.Node{Department: circ.Code(admit.GetCode()), Incarnation: circ.Incarnation(result.GetIncarnation())}
	s.locked(func() { s.noteLevel(admitted, level) })
	return s.welcome(admit, result, public)
}

func (f *Federation) proposeAdmission(ctx context.Context, admit *ledgerv1.AdmitNode, level circ.Level) (*ledgerv1.Result, error) {
	ctx, cancel := f.WithLedgerTimeout(ctx, LeaderWait)
	defer cancel()
	select {
	case f.joining <- struct{}{}:
		defer func() { <-f.joining }()
	case <-ctx.Done():
		return nil, errors.New("too many nodes are joining at once")
	}
	propose := func() (*ledgerv1.Result, error) {
		if f.Ledger.Library().Level > circ.Level1 { // Kolo 1.0 would halt at the field
			admit.Level = uint32(level)
		}
		return f.Propose(ctx, &ledgerv1.Command{Action: &ledgerv1.Command_AdmitNode{AdmitNode: admit}})
	}
	result, err := propose()
	if circ.Reason(result.GetReason()) == circ.UpgradeNeeded && admit.GetLevel() == 0 {
		result, err = propose() // the library's level rose meanwhile
	}
	if result.GetReason() != "" {
		wake.Sleep(ctx, refusalPause, nil)
	}
	return result, err
}

func (f *Federation) welcome(admit *ledgerv1.AdmitNode, result *ledgerv1.Result, public crypto.PublicKey) (*peerv1.JoinResponse, error) {
	library, a := f.Ledger.Library(), f.credentials.Load().authority
	d, _ := library.Department(circ.Code(admit.GetCode()))
	node := raftstore.Node{Department: d.Code, Incarnation: circ.Incarnation(result.GetIncarnation())}
	leaf, err := a.issue(node, d.Kind, public, admit.GetAddress(), f.Now())
	if err != nil {
		return nil, err
	}
	answer := &peerv1.JoinResponse{Result: result, Certificate: leaf.Raw, Authority: a.certificate.Raw, Addresses: map[uint32]string{}}
	for _, other := range library.Departments {
		if other.Kind.Dialable() && other.Serving() && other.Code != d.Code {
			answer.Addresses[uint32(other.Code)] = other.Address
		}
	}
	if d.Kind.Trusted() {
		answer.AuthorityKey, err = x509.MarshalPKCS8PrivateKey(a.key)
	}
	return answer, err
}
