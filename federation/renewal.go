package federation

import (
	"context"
	"crypto/x509"
	"net"
	"time"

	"github.com/kolo-circ/kolo/internal/wake"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// renewAlways keeps the node's certificate fit for outside clients.
func (f *Federation) renewAlways(ctx context.Context) {
	for {
		linked := f.changed.Next()
		if err := f.renewIfDue(ctx); err == nil {
			linked = nil
		}
		if !wake.Sleep(ctx, time.Hour, linked) || !wake.Sleep(ctx, time.Second, nil) {
			return
		}
	}
}

func (f *Federation) renewIfDue(ctx context.Context) error {
	old, now := f.credentials.Load(), f.Now()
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
		return old.authority.issue(old.Node, old.Kind, old.key.Public(), f.Address, f.Now())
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
	renewed, err := s.credentials.Load().authority.issue(caller.Node, caller.Kind, leaf.PublicKey, "", s.Now())
	if err != nil {
		return nil, err
	}
	return &peerv1.RenewCertificateResponse{Certificate: renewed.Raw}, nil
}
