package federation

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/internal/wake"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

// downloads is the folder for a bookmobile's half-fetched snapshot, which is
// named by its id.
const downloads = "download"

// longestPullPause spares a metered link while the disk refuses what it brings.
const longestPullPause = time.Minute

// pullLedger keeps a bookmobile's replica in step. Raft's leader must dial its
// members, so a bookmobile cannot be one.
func (f *Federation) pullLedger(ctx context.Context) {
	for pause := proposePause; ; pause = min(2*pause, longestPullPause) {
		var l *link
		if f.changed.Until(ctx, func() bool { l = f.bestLink(); return l != nil }) != nil {
			return
		}
		err := f.pullFrom(ctx, l)
		if errors.Is(err, wire.ErrNewer) {
			return // only an upgrade helps, and that starts afresh
		}
		if ctx.Err() == nil {
			f.Logger.Debug("the ledger's feed ended", "department", l.peer.Department.String(), "cause", err)
		}
		if !f.Ledger.Stuck() {
			pause = proposePause
		}
		if !wake.Sleep(ctx, pause, nil) {
			return
		}
	}
}

func (f *Federation) pullFrom(ctx context.Context, l *link) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	f.workers.Go(func() {
		defer cancel()
		_ = f.changed.Until(ctx, func() bool { return f.bestLink() != l }) // either way, the feed ends
	})
	stream, err := l.client().FollowLedger(ctx, &peerv1.FollowLedgerRequest{After: f.Ledger.Applied()})
	for err == nil {
		var batch *peerv1.FollowLedgerResponse
		if batch, err = stream.Recv(); err != nil {
			break
		}
		f.traffic.note(proto.Size(batch))
		err = f.Ledger.Follow(wire.Map(batch.GetEntries(), func(e *peerv1.LedgerEntry) raftstore.Entry {
			return raftstore.Entry{Index: e.GetIndex(), Command: e.GetCommand()}
		}))
	}
	if status.Code(err) == codes.OutOfRange {
		return f.fetchSnapshot(ctx, l)
	}
	return err
}

func (s peerService) FollowLedger(request *peerv1.FollowLedgerRequest, stream peerv1.PeerService_FollowLedgerServer) error {
	ctx := stream.Context()
	if _, _, err := s.member(ctx); err != nil {
		return err
	}
	for after := request.GetAfter(); ; {
		advanced := s.Ledger.Changed()
		entries, err := s.Ledger.Entries(after, batchBytes)
		switch {
		case errors.Is(err, raftstore.ErrCompacted):
			return status.Error(codes.OutOfRange, err.Error())
		case err != nil:
			return err
		case len(entries) == 0:
			if !wake.Sleep(ctx, time.Second, advanced) {
				return ctx.Err()
			}
			continue
		}
		after = entries[len(entries)-1].Index
		err = stream.Send(&peerv1.FollowLedgerResponse{Entries: wire.Map(entries, func(e raftstore.Entry) *peerv1.LedgerEntry {
			return &peerv1.LedgerEntry{Index: e.Index, Command: e.Command}
		})})
		if err != nil {
			return err
		}
	}
}

func (f *Federation) fetchSnapshot(ctx context.Context, l *link) error {
	dir := filepath.Join(f.Dir, downloads)
	request := &peerv1.FetchSnapshotRequest{}
	if partial, _ := os.ReadDir(dir); len(partial) == 1 {
		if info, err := partial[0].Info(); err == nil {
			request.Id, request.Offset = info.Name(), info.Size()
		}
	}
	stream, err := l.client().FetchSnapshot(ctx, request)
	if err != nil {
		return err
	}
	piece, err := stream.Recv()
	if err != nil {
		return err
	}
	if piece.GetOffset() == 0 {
		if err := errors.Join(os.RemoveAll(dir), os.MkdirAll(dir, 0o700)); err != nil {
			return err
		}
	}
	file, err := os.OpenFile(filepath.Join(dir, filepath.Base(piece.GetId())), os.O_CREATE|os.O_RDWR|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	defer file.Close()
	for err == nil {
		f.traffic.note(len(piece.GetChunk()))
		if _, err = file.Write(piece.GetChunk()); err == nil {
			piece, err = stream.Recv()
		}
	}
	if !errors.Is(err, io.EOF) {
		return err
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return err
	}
	if err = f.Ledger.Install(file); errors.Is(err, wire.ErrNewer) {
		return err // the file stays for the upgraded node
	}
	// gzip's checksum finds a piece that a power cut spoilt; the next try starts over.
	return errors.Join(err, os.RemoveAll(dir))
}

func (s peerService) FetchSnapshot(request *peerv1.FetchSnapshotRequest, stream peerv1.PeerService_FetchSnapshotServer) error {
	if _, _, err := s.member(stream.Context()); err != nil {
		return err
	}
	id, snapshot, err := s.Ledger.Snapshot()
	if err != nil {
		return err
	}
	defer snapshot.Close()
	var offset int64
	if id == request.GetId() {
		if offset, err = io.CopyN(io.Discard, snapshot, request.GetOffset()); err != nil && !errors.Is(err, io.EOF) {
			return err
		}
	}
	for {
		chunk := make([]byte, batchBytes)
		n, readErr := io.ReadFull(snapshot, chunk)
		if err := stream.Send(&peerv1.FetchSnapshotResponse{Id: id, Offset: offset, Chunk: chunk[:n]}); err != nil {
			return err
		}
		if errors.Is(readErr, io.EOF) || errors.Is(readErr, io.ErrUnexpectedEOF) {
			return nil
		} else if readErr != nil {
			return readErr
		}
		offset += int64(n)
	}
}
