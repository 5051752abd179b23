package federation

import (
	"context"
	"crypto/x509"
	"errors"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"
)

// standing is what the ledger says of a node.
type standing uint8

const (
	// member nodes serve their department.
	member standing = iota
	// dismissed nodes were replaced or retired. They may hand over their last
	// records, and get nothing.
	dismissed
	// revoked nodes are not heard at all.
	revoked
	// stranger nodes have a certificate that the ledger never admitted.
	stranger
)

func (f *Federation) standingOf(id Identity) standing {
	d, _ := f.Ledger.Library().Department(id.Department)
	switch {
	case id.Incarnation > d.Incarnation:
		// This replica may be behind, unless it is the leader's, and advances.
		if c := f.consensus.Load(); c != nil && c.Leads() && !f.Ledger.Stuck() {
			return stranger
		}
		return member
	case id.Incarnation <= d.RevokedThrough:
		return revoked
	case id.Incarnation < d.Incarnation, d.Retired:
		return dismissed
	case id.KeyHash != d.KeyHash:
		return stranger
	}
	return member
}

func (f *Federation) isMemberBranch(id Identity) bool {
	return id.Kind.Trusted() && f.standingOf(id) == member
}

var errNoCertificate = status.Error(codes.Unauthenticated, "this service is for the library's nodes only")

// caller identifies the node at the other end of a call.
func (f *Federation) caller(ctx context.Context) (Identity, *x509.Certificate, error) {
	from, _ := peer.FromContext(ctx)
	if from == nil {
		return Identity{}, nil, errNoCertificate
	}
	info, _ := from.AuthInfo.(credentials.TLSInfo)
	if len(info.State.PeerCertificates) == 0 {
		return Identity{}, nil, errNoCertificate
	}
	leaf := info.State.PeerCertificates[0]
	id, err := identify(leaf, f.credentials.Load().authority.certificate)
	if err != nil {
		return Identity{}, nil, errNoCertificate
	}
	return id, leaf, nil
}

// member admits a call from a serving node to a branch.
func (f *Federation) member(ctx context.Context) (Identity, *x509.Certificate, error) {
	id, leaf, err := f.caller(ctx)
	if err == nil {
		err = f.admit(id, member)
	}
	return id, leaf, err
}

func (f *Federation) admit(id Identity, worst standing) error {
	switch s := f.standingOf(id); {
	case s == stranger:
		return status.Errorf(codes.Unauthenticated, "the ledger does not know node %s", id.Node)
	case s == revoked:
		return status.Errorf(codes.PermissionDenied, "node %s has been revoked", id.Node)
	case s > worst:
		return status.Errorf(codes.FailedPrecondition, "node %s no longer serves its department", id.Node)
	case !f.Self().Kind.Trusted() || !f.started.Load() || f.Fenced() != nil && (worst == member || !f.takesLinkAfterSetback(id)):
		return status.Error(codes.Unavailable, "this node serves no peers")
	}
	return nil
}

// The reasons for which a node may no longer write.
var (
	errDismissed = errors.New("this node has been replaced, or its department retired")
	errRevoked   = errors.New("this node has been revoked")
)

var fenceCauses = map[string]error{"dismissed": errDismissed, "revoked": errRevoked, "rolled back": ErrWentBack}

// Fenced says why this node must never write again, or gives nil. A node that has
// heard the cause remembers it through a restart.
func (f *Federation) Fenced() error {
	name := f.fenced.Load()
	if name != nil && !errors.Is(fenceCauses[*name], ErrWentBack) {
		return fenceCauses[*name]
	}
	if name != nil || f.setback() != 0 {
		return ErrWentBack
	}
	if !f.started.Load() {
		return nil // a restored node has yet to get its own identity
	}
	return map[standing]error{dismissed: errDismissed, revoked: errRevoked}[f.standingOf(f.Self())]
}

func (f *Federation) fence(cause error) {
	for name, known := range fenceCauses {
		if errors.Is(cause, known) && f.fenced.CompareAndSwap(nil, &name) {
			f.Logger.Error("this node stops all desk work", "cause", cause)
			f.remember()
			f.changed.Notify()
		}
	}
}
