package api

import (
	"context"
	"errors"
	"strings"
	"syscall"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/panics"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/node/internal/auth"
	"github.com/kolo-circ/kolo/node/internal/store"
)

// explain gives a fault its gRPC code, and words that say what to do.
func (b *Backend) explain(method string, err error) error {
	if err == nil {
		return nil
	}
	if panics.Log(b.Logger, method, err) {
		return status.Error(codes.Internal, panics.Advice)
	}
	if _, isStatus := status.FromError(err); isStatus || strings.HasPrefix(method, peerServices) {
		return err
	}
	if needed, refused := errors.AsType[*federation.UpgradeNeededError](err); refused {
		return status.Errorf(codes.FailedPrecondition, "%s: %v", circ.UpgradeNeeded, needed)
	}
	if damage, damaged := errors.AsType[*sqlite.DamageError](err); damaged {
		b.Logger.Error("a call met a damaged file", "method", method, "cause", damage)
		return status.Errorf(codes.DataLoss, "this was not done, because the node's %v", damage)
	}
	switch {
	case errors.Is(err, federation.ErrNoLeader):
		return status.Errorf(codes.Unavailable, "%v: try again when `kolo status` shows one. If most voters are lost for good, the administrator runs `kolo recover`", err)
	case errors.Is(err, federation.ErrUnconfirmed):
		return status.Errorf(codes.Unavailable, "%v: it may yet take effect, and a repeat with the same request id is safe", err)
	case errors.Is(err, store.ErrTooMuch):
		return invalid("%v", err)
	case errors.Is(err, sqlite.ErrBusy), errors.Is(err, auth.ErrBusy):
		return status.Error(codes.ResourceExhausted, err.Error())
	case errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		return status.FromContextError(err).Err()
	case sqlite.IsDiskFault(err), errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EFBIG):
		b.Logger.Error("the disk refused a write", "method", method, "cause", err)
		return status.Errorf(codes.ResourceExhausted, "the node's disk is full or failing, so this was not recorded (%v): make room, then repeat it", err)
	}
	b.Logger.Error("a call failed", "method", method, "cause", err)
	return status.Error(codes.Internal, err.Error())
}
