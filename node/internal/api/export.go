package api

import (
	"bufio"
	"errors"
	"slices"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/node/internal/importer"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type exportSender struct {
	stream kolov1.ImportService_ExportServer
	export *importer.Export
}

func (e exportSender) Write(chunk []byte) (int, error) {
	return len(chunk), e.stream.Send(&kolov1.ExportResponse{Chunk: slices.Clone(chunk), Rows: uint32(e.export.Rows)})
}

func (s importService) Export(r *kolov1.ExportRequest, stream kolov1.ImportService_ExportServer) error {
	ctx := stream.Context()
	subject, known := subjects[r.GetSubject()]
	if !known || subject == importer.Students {
		return invalid("subject must be copies, members or loans")
	}
	call, err := s.call(ctx, r)
	if err != nil {
		return err
	}
	// Record the export first, so that the audit trail shows who took the library's data.
	call.Subject = nameOf(r.GetSubject())
	verdict, err := s.Desk.Audit(ctx, call)
	if err != nil {
		return err
	}
	// A node that went back can record nothing. Yet only it may have the copies that it imported since, and they name nobody.
	rescuesCopies := subject == importer.Copies && errors.Is(s.Peers.Fenced(), federation.ErrWentBack)
	if verdict.Outcome() != circ.Done && !rescuesCopies {
		return status.Error(codes.FailedPrecondition, s.present().verdict(verdict).GetMessage())
	}
	s.exchange(ctx)
	export := &importer.Export{Importer: s.Importer}
	chunks := bufio.NewWriterSize(exportSender{stream, export}, 256<<10)
	if err := export.Write(chunks, subject); err != nil {
		return err
	}
	return chunks.Flush()
}
