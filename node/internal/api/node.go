package api

import (
	"bufio"
	"cmp"
	"context"
	"slices"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/desk"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const (
	defaultSyncTimeout = 30 * time.Second
	// chunkWait is how long the caller of a backup may take over one chunk of chunkBytes.
	chunkWait  = 2 * time.Minute
	chunkBytes = 256 << 10
)

type nodeService struct {
	kolov1.UnimplementedNodeServiceServer
	*Backend
	// heavy lets one backup or verification run at a time.
	heavy chan struct{}
}

func (s nodeService) Sync(ctx context.Context, r *kolov1.SyncRequest) (*kolov1.SyncResponse, error) {
	timeout := cmp.Or(time.Duration(r.GetTimeoutMs())*time.Millisecond, defaultSyncTimeout)
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	reached, err := s.Desk.Sync(ctx)
	if err != nil && ctx.Err() != nil {
		return nil, status.Errorf(codes.DeadlineExceeded, "not in sync after %v: %v; see `kolo status`", timeout, err)
	} else if err != nil {
		return nil, status.Errorf(codes.FailedPrecondition, "this node cannot sync: %v", err)
	}
	response := &kolov1.SyncResponse{Reached: wire.Map(reached, circ.Code.String)}
	for _, peer := range s.Peers.Status().Peers {
		if !slices.Contains(reached, peer.Code) && !s.Desk.Reaches(peer.Code) {
			response.Unreached = append(response.Unreached, peer.Code.String())
		}
	}
	return response, nil
}

func (s nodeService) SetLinks(_ context.Context, r *kolov1.SetLinksRequest) (*kolov1.SetLinksResponse, error) {
	s.Peers.SetLinks(r.GetUp())
	return &kolov1.SetLinksResponse{Up: !s.Peers.LinksOff()}, nil
}

type chunkSender struct {
	stream kolov1.NodeService_BackupServer
}

// Write gives up on a caller that takes nothing. The node holds a state of a database for
// it meanwhile, which makes that file's WAL grow, and an erasure wait.
func (c chunkSender) Write(chunk []byte) (int, error) {
	message, sent := &kolov1.BackupResponse{Chunk: slices.Clone(chunk)}, make(chan error, 1)
	go func() { sent <- c.stream.Send(message) }() // the call's end frees it
	select {
	case err := <-sent:
		return len(chunk), err
	case <-time.After(chunkWait):
		return 0, status.Errorf(codes.Aborted, "the backup was given up, since its reader took nothing for %v: run it again", chunkWait)
	}
}

func (s nodeService) Backup(_ *kolov1.BackupRequest, stream kolov1.NodeService_BackupServer) error {
	release, err := takeTurn(stream.Context(), s.heavy)
	if err != nil {
		return err
	}
	defer release()
	if !s.Records.Ready() {
		return status.Error(codes.FailedPrecondition, "this node has not caught up yet, so a backup would lack records: run `kolo sync` first")
	}
	chunks := bufio.NewWriterSize(chunkSender{stream}, chunkBytes)
	if err := s.Backend.Backup.Write(stream.Context(), chunks, s.Desk.Now()); err != nil {
		return err
	}
	return chunks.Flush()
}

func (s nodeService) Verify(ctx context.Context, _ *kolov1.VerifyRequest) (*kolov1.VerifyResponse, error) {
	release, err := takeTurn(ctx, s.heavy)
	if err != nil {
		return nil, err
	}
	defer release()
	breaches, digest, err := s.Desk.Verify(ctx)
	return &kolov1.VerifyResponse{Checked: desk.Checks, Breaches: breaches, Digest: digest}, err
}
