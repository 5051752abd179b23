package api

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"path"
	"strconv"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const (
	maxRequestID    = 128
	maxAnswers      = 64
	defaultPageSize = 200
	maxPageSize     = 1000
)

func invalid(format string, args ...any) error {
	return status.Errorf(codes.InvalidArgument, format, args...)
}

// change is a request that changes something.
type change interface {
	proto.Message
	GetRequestId() string
}

// call reads what all requests for a change have in common: the request id, the caller, any back-dated
// time, and any answers.
func (b *Backend) call(ctx context.Context, request change) (call recorder.Call, err error) {
	caller := callerOf(ctx)
	method, _ := grpc.Method(ctx)
	call = recorder.Call{RequestID: request.GetRequestId(), Actor: caller.Actor, Action: path.Base(method), Outside: caller.Member != 0}
	if call.RequestID == "" || len(call.RequestID) > maxRequestID {
		return call, invalid("request_id must have 1 to %d bytes: give each operation its own", maxRequestID)
	}
	if r, ok := request.(interface{ GetAt() string }); ok && r.GetAt() != "" {
		if call.At, err = circ.ParseTime(r.GetAt(), b.Desk.Library().Policy.Zone); err != nil {
			return call, invalid("%.300v", err)
		}
	}
	if r, ok := request.(interface{ GetAnswers() []*kolov1.Answer }); ok && len(r.GetAnswers()) > 0 {
		if len(r.GetAnswers()) > maxAnswers {
			return call, invalid("a call takes at most %d answers", maxAnswers)
		}
		call.Answers = map[circ.Reason]bool{}
		for _, answer := range r.GetAnswers() {
			call.Answers[circ.Reason(answer.GetReason())] = answer.GetYes()
		}
	}
	// The request id is stored as a hash, because a client may have put a name in it. The hash includes
	// the calling member, so that a member's ids cannot clash with another member's or the desk's.
	sum := sha256.Sum256(fmt.Appendf(nil, "%d\n%s", caller.Member, call.RequestID))
	call.RequestID = base64.RawURLEncoding.EncodeToString(sum[:15])
	call.Fingerprint, err = b.fingerprint(request, call.RequestID)
	return call, err
}

func parseCode(text string) (circ.Code, error) {
	code, err := circ.ParseCode(text)
	if err != nil {
		return 0, invalid("%.300v", err)
	}
	return code, nil
}

type paged interface {
	GetPageSize() uint32
	GetPageToken() string
}

func parsePage(request paged) (after int64, most int, err error) {
	if token := request.GetPageToken(); token != "" {
		if after, err = strconv.ParseInt(token, 36, 64); err != nil || after < 0 {
			return 0, 0, invalid("page_token is not one that this call gave: start again without it")
		}
	}
	return after, int(min(cmp.Or(request.GetPageSize(), defaultPageSize), maxPageSize)), nil
}

func pageToken(after int64) string {
	if after == 0 {
		return ""
	}
	return strconv.FormatInt(after, 36)
}

// pageOf cuts a page from a list that is whole in memory, and gives the next one's token.
func pageOf[T any](all []T, from int64, most int) ([]T, string) {
	rest := all[min(max(from, 0), int64(len(all))):]
	if len(rest) <= most {
		return rest, ""
	}
	return rest[:most], pageToken(int64(len(all) - len(rest) + most))
}

func parseDay(text string, otherwise circ.Date) (circ.Date, error) {
	if text == "" {
		return otherwise, nil
	}
	day, err := circ.ParseDate(text)
	if err != nil {
		return otherwise, invalid("%.300v", err)
	}
	return day, nil
}

// departmentOr reads the code of a department that exists. For empty text it gives otherwise.
func (b *Backend) departmentOr(text string, otherwise circ.Code) (circ.Code, error) {
	if text == "" {
		return otherwise, nil
	}
	code, err := parseCode(text)
	if _, known := b.Desk.Library().Department(code); err == nil && !known {
		err = invalid("there is no department %s: see `kolo department list`", code)
	}
	return code, err
}
