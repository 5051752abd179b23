package federation

import (
	"context"
	"crypto/x509"
	"errors"
	"net"
	"os"
	"path/filepath"
	"time"

	"github.com/kolo-circ/kolo/internal/safefile"
	"github.com/kolo-circ/kolo/internal/wake"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// renewAlways keeps the node's certificates fit for outside clients. It looks at them whenever the time
// has moved by an hour either way, so one that was made under a wrong clock is mended once the clock is.
func (f *Federation) renewAlways(ctx context.Context) {
	var looked time.Time
	var retry <-chan struct{}
	for alive := true; alive; alive = wake.Sleep(ctx, time.Second, nil) {
		now := f.certificateTime()
		if now.Sub(looked).Abs() < time.Hour && !wake.Fired(retry) {
			continue
		}
		looked, retry = now, f.changed.Next()
		if err := errors.Join(f.renewIfDue(ctx), f.redateAuthority(now)); err == nil {
			retry = nil
		}
	}
}

// certificateTime gives the time by which outside clients will judge a certificate. A practice library
// moves its own clocks, and not its browsers'.
func (f *Federation) certificateTime() time.Time {
	if f.Ledger.Library().Practice {
		return time.Now().Round(0)
	}
	return f.Now().Round(0)
}

// Certified gives when this node's certificate was made, by the clock of the branch that made it.
func (f *Federation) Certified() time.Time {
	return f.credentials.Load().leaf.NotBefore.Add(backdating)
}

// redateAuthority helps a library that Kolo 1.0 founded under a wrong clock, so that its authority is not
// valid now. It adds to [AuthorityFile] a twin with the same name and key, and dates that always hold.
// The original stays first, as the library's fingerprint.
func (f *Federation) redateAuthority(now time.Time) error {
	a := f.credentials.Load().authority
	if a.key == nil || now.After(a.certificate.NotBefore) && now.Before(a.certificate.NotAfter) || a.certificate.NotAfter.Equal(authorityEnds) {
		return nil
	}
	path, original := filepath.Join(f.Dir, AuthorityFile), encodeCertificate(a.certificate)
	if stored, err := os.ReadFile(path); err != nil || len(stored) > len(original) {
		return err
	}
	template := authorityTemplate()
	template.SubjectKeyId = a.certificate.SubjectKeyId
	twin, err := a.sign(template, a.key.Public())
	if err != nil {
		return err
	}
	return safefile.Write(path, append(original, encodeCertificate(twin)...))
}

func (f *Federation) renewIfDue(ctx context.Context) error {
	old, now := f.credentials.Load(), f.certificateTime()
	host, _, _ := net.SplitHostPort(f.Address)
	moved := old.Kind.Dialable() && old.leaf.VerifyHostname(host) != nil
	if now.After(old.leaf.NotBefore) && now.Add(renewalMargin).Before(old.leaf.NotAfter) && !moved {
		return nil
	}
	leaf, err := f.newCertificate(ctx, old)
	if err != nil {
		return err
	}
	renewed, err := newCredentials(old.key, leaf, old.authority)
	if err != nil {
		return err
	}
	return f.adopt(renewed)
}

func (f *Federation) newCertificate(ctx context.Context, old *Credentials) (*x509.Certificate, error) {
	if old.authority.key != nil {
		return old.authority.issue(old.Node, old.Kind, old.key.Public(), f.Address, f.certificateTime())
	}
	l := f.bestLink()
	if l == nil {
		return nil, ErrNoLeader
	}
	answer, err := l.client().RenewCertificate(ctx, &peerv1.RenewCertificateRequest{})
	if err != nil {
		return nil, err
	}
	return x509.ParseCertificate(answer.GetCertificate())
}

func (f *Federation) adopt(c *Credentials) error {
	err := c.Save(f.Dir)
	if err == nil {
		f.credentials.Store(c)
	}
	return err
}

func (s peerService) RenewCertificate(ctx context.Context, _ *peerv1.RenewCertificateRequest) (*peerv1.RenewCertificateResponse, error) {
	caller, leaf, err := s.member(ctx)
	if err != nil {
		return nil, err
	}
	renewed, err := s.credentials.Load().authority.issue(caller.Node, caller.Kind, leaf.PublicKey, "", s.certificateTime())
	if err != nil {
		return nil, err
	}
	return &peerv1.RenewCertificateResponse{Certificate: renewed.Raw}, nil
}
