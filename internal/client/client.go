// Package client bundles the public API's services for one node.
package client

import (
	"context"
	"errors"
	"io"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/node"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const chunkSize = 256 << 10

// Client reaches a node through the public API and nothing else.
type Client struct {
	*grpc.ClientConn
	Desk         kolov1.DeskServiceClient
	Reservations kolov1.ReservationServiceClient
	Catalogue    kolov1.CatalogueServiceClient
	Accounts     kolov1.AccountServiceClient
	Notices      kolov1.NoticeServiceClient
	Reports      kolov1.ReportServiceClient
	Members      kolov1.MemberServiceClient
	Departments  kolov1.DepartmentServiceClient
	Privacy      kolov1.PrivacyServiceClient
	Self         kolov1.SelfServiceClient
	Staff        kolov1.StaffServiceClient
	Kiosks       kolov1.KioskServiceClient
	Policy       kolov1.PolicyServiceClient
	Node         kolov1.NodeServiceClient
	Exceptions   kolov1.ExceptionServiceClient
	Clock        kolov1.ClockServiceClient
	Events       kolov1.EventServiceClient
}

// Open makes a client of the node in a folder.
func Open(dir string, options ...grpc.DialOption) (*Client, error) {
	conn, err := node.Connect(dir, options...)
	if err != nil {
		return nil, err
	}
	return New(conn), nil
}

// New makes a client on a connection.
func New(conn *grpc.ClientConn) *Client {
	return &Client{
		ClientConn:   conn,
		Desk:         kolov1.NewDeskServiceClient(conn),
		Reservations: kolov1.NewReservationServiceClient(conn),
		Catalogue:    kolov1.NewCatalogueServiceClient(conn),
		Accounts:     kolov1.NewAccountServiceClient(conn),
		Notices:      kolov1.NewNoticeServiceClient(conn),
		Reports:      kolov1.NewReportServiceClient(conn),
		Members:      kolov1.NewMemberServiceClient(conn),
		Departments:  kolov1.NewDepartmentServiceClient(conn),
		Privacy:      kolov1.NewPrivacyServiceClient(conn),
		Self:         kolov1.NewSelfServiceClient(conn),
		Staff:        kolov1.NewStaffServiceClient(conn),
		Kiosks:       kolov1.NewKioskServiceClient(conn),
		Policy:       kolov1.NewPolicyServiceClient(conn),
		Node:         kolov1.NewNodeServiceClient(conn),
		Exceptions:   kolov1.NewExceptionServiceClient(conn),
		Clock:        kolov1.NewClockServiceClient(conn),
		Events:       kolov1.NewEventServiceClient(conn),
	}
}

// Import sends a file and waits for the report. progress may be nil.
func (c *Client) Import(ctx context.Context, options *kolov1.ImportOptions, file io.Reader, progress func(*kolov1.ImportProgress)) (*kolov1.ImportReport, error) {
	ctx, cancel := context.WithCancel(ctx) // a file that breaks off must not be imported
	defer cancel()
	stream, err := kolov1.NewImportServiceClient(c).Import(ctx)
	if err != nil {
		return nil, err
	}
	// If sending fails, receiving gives the cause.
	sent := stream.Send(&kolov1.ImportRequest{Part: &kolov1.ImportRequest_Options{Options: options}})
	for sent == nil {
		chunk := make([]byte, chunkSize)
		n, err := file.Read(chunk)
		if n > 0 {
			sent = stream.Send(&kolov1.ImportRequest{Part: &kolov1.ImportRequest_Chunk{Chunk: chunk[:n]}})
		}
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
	}
	if err := stream.CloseSend(); err != nil {
		return nil, err
	}
	for {
		message, err := stream.Recv()
		if err != nil || message.GetReport() != nil {
			return message.GetReport(), err
		}
		if progress != nil {
			progress(message.GetProgress())
		}
	}
}

// Export writes a table, and gives the number of its rows.
func (c *Client) Export(ctx context.Context, request *kolov1.ExportRequest, to io.Writer) (rows uint32, _ error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := kolov1.NewImportServiceClient(c).Export(ctx, request)
	for err == nil {
		var message *kolov1.ExportResponse
		if message, err = stream.Recv(); err == nil {
			rows = message.GetRows()
			_, err = to.Write(message.GetChunk())
		}
	}
	if errors.Is(err, io.EOF) {
		return rows, nil
	}
	return rows, err
}

// Backup writes the node's backup.
func (c *Client) Backup(ctx context.Context, to io.Writer) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := c.Node.Backup(ctx, &kolov1.BackupRequest{})
	for err == nil {
		var message *kolov1.BackupResponse
		if message, err = stream.Recv(); err == nil {
			_, err = to.Write(message.GetChunk())
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// Done turns a verdict that is not done into an error.
func Done(verdict *kolov1.Verdict, err error) error {
	if err == nil && verdict.GetOutcome() != kolov1.Outcome_OUTCOME_DONE {
		return errors.New(verdict.GetMessage())
	}
	return err
}

// Gather makes one message of all the parts of a stream.
func Gather[M any, P interface {
	*M
	proto.Message
}](stream grpc.ServerStreamingClient[M], err error) (P, error) {
	all := P(new(M))
	for err == nil {
		var part *M
		if part, err = stream.Recv(); err == nil {
			proto.Merge(all, P(part))
		}
	}
	if errors.Is(err, io.EOF) {
		return all, nil
	}
	return all, err
}
