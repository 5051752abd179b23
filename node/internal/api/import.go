package api

import (
	"context"
	"crypto/sha256"
	"errors"
	"io"
	"strings"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/bigfile"
	"github.com/kolo-circ/kolo/node/internal/importer"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const (
	progressEvery = 100 * time.Millisecond
	exchangeWait  = 30 * time.Second
)

var subjects = map[kolov1.Subject]importer.Subject{
	kolov1.Subject_SUBJECT_COPIES: importer.Copies, kolov1.Subject_SUBJECT_MEMBERS: importer.Members,
	kolov1.Subject_SUBJECT_LOANS: importer.Loans, kolov1.Subject_SUBJECT_STUDENTS: importer.Students,
}

type importService struct {
	kolov1.UnimplementedImportServiceServer
	*Backend
	// running lets one import run at a time.
	running chan struct{}
}

// takeTurn waits for a slot, and gives the function that frees it.
func takeTurn(ctx context.Context, slots chan struct{}) (func(), error) {
	select {
	case slots <- struct{}{}:
		return func() { <-slots }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (s importService) Import(stream kolov1.ImportService_ImportServer) (err error) {
	first, err := stream.Recv()
	if err != nil {
		return err
	}
	options := first.GetOptions()
	if _, known := subjects[options.GetSubject()]; !known {
		return invalid("the first message must have the options, with a subject")
	}
	how, err := importOptions(options)
	if err != nil {
		return err
	}
	call, err := s.call(stream.Context(), options)
	if err != nil {
		return err
	}
	if options.GetSize() > importer.MaxFile {
		return stream.Send(&kolov1.ImportResponse{Part: &kolov1.ImportResponse_Report{Report: s.tooLarge()}})
	}
	release, err := takeTurn(stream.Context(), s.running)
	if err != nil {
		return err
	}
	defer release()
	upload, err := s.Importer.Receive()
	if err != nil {
		return err
	}
	report, err := s.receiveAndImport(stream, upload, call, options, how)
	// Remove the uploaded file before the caller is told that the import is over.
	if err := upload.Close(); err != nil {
		return err
	}
	if err != nil {
		return err
	}
	report.DryRun = options.GetDryRun()
	return stream.Send(&kolov1.ImportResponse{Part: &kolov1.ImportResponse_Report{Report: report}})
}

func nameOf(subject kolov1.Subject) string {
	return strings.ToLower(strings.TrimPrefix(subject.String(), "SUBJECT_"))
}

func receive(stream kolov1.ImportService_ImportServer, into io.Writer) error {
	for size := int64(0); ; {
		message, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		size += int64(len(message.GetChunk()))
		if size > importer.MaxFile {
			return errTooLarge
		}
		if _, err := into.Write(message.GetChunk()); err != nil {
			return err
		}
	}
}

func (s importService) receiveAndImport(stream kolov1.ImportService_ImportServer, upload *importer.Upload, call recorder.Call,
	options *kolov1.ImportOptions, how importer.Options,
) (*kolov1.ImportReport, error) {
	ctx, sum := stream.Context(), sha256.New()
	sum.Write(call.Fingerprint)
	err := bigfile.Trickle(upload.Name(), func() error { return receive(stream, io.MultiWriter(upload, sum)) })
	if errors.Is(err, errTooLarge) {
		return s.tooLarge(), nil
	} else if err != nil {
		return nil, err
	}
	call.Fingerprint, call.Subject = sum.Sum(nil), nameOf(options.GetSubject())
	earlier, err := s.Desk.Receipt(call.RequestID)
	if err != nil {
		return nil, err
	}
	if repeated, verdict := call.Repeats(earlier); repeated && len(earlier.GetCounts()) == 4 {
		counts := earlier.GetCounts()
		return &kolov1.ImportReport{Verdict: refusal("", ""), Added: counts[0], Updated: counts[1], Unchanged: counts[2], FaultCount: counts[3]}, nil
	} else if earlier != nil {
		return &kolov1.ImportReport{Verdict: s.present().verdict(verdict)}, nil
	}
	if verdict := s.mayDate(ctx, call, options.GetSubject()); !isDone(verdict) {
		return &kolov1.ImportReport{Verdict: verdict}, nil
	}
	if verdict, err := s.catchUp(ctx, options.GetSubject()); err != nil || !isDone(verdict) {
		return &kolov1.ImportReport{Verdict: verdict}, err
	}

	var shown time.Time
	how.Actor, how.Words = call.Actor, func(f circ.Finding) string { return s.present().Finding(f) }
	how.Progress = func(stage string, done, total int64) {
		if time.Since(shown) > progressEvery {
			shown = time.Now()
			progress := &kolov1.ImportProgress{Stage: stage, Done: uint64(done), Total: uint64(total)}
			_ = stream.Send(&kolov1.ImportResponse{Part: &kolov1.ImportResponse_Progress{Progress: progress}}) // a dead stream ends ctx
		}
	}
	report, err := upload.Import(ctx, subjects[options.GetSubject()], how)
	if err != nil {
		return nil, err
	}
	out := s.presentReport(report)
	if !report.Refused && !options.GetDryRun() {
		_, err = s.Desk.Audit(ctx, call, out.GetAdded(), out.GetUpdated(), out.GetUnchanged(), out.GetFaultCount())
	}
	return out, err
}

// catchUp brings this node up to date before a file is compared with its data. An import of copies
// needs the ledger, and fails without it. Other imports make do with the peers that can be reached.
func (s importService) catchUp(ctx context.Context, subject kolov1.Subject) (*kolov1.Verdict, error) {
	if subject == kolov1.Subject_SUBJECT_COPIES {
		return s.commit(ctx, nil)
	}
	verdict := s.maySetUp(ctx)
	if isDone(verdict) {
		s.exchange(ctx)
	}
	return verdict, nil
}

// exchange fetches the latest records from the peers and the ledger, as far as they can be reached. It
// ignores failures.
func (b *Backend) exchange(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, exchangeWait)
	defer cancel()
	_, _ = b.Peers.Exchange(ctx) // without it, a number or a loan given twice becomes an exception
	if b.Peers.ReachesLedger() {
		_, _ = b.Desk.Propose(ctx, nil) // for new copies, and locked numbers
	}
}
