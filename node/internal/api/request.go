package api

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"path"
	"strconv"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/desk"
	"github.com/kolo-circ/kolo/node/internal/secret"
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

// call reads what all such requests have in common.
func (b *Backend) call(ctx context.Context, request change) (call desk.Call, err error) {
	caller := callerOf(ctx)
	method, _ := grpc.Method(ctx)
	call = desk.Call{RequestID: request.GetRequestId(), Actor: caller.Actor, Action: path.Base(method), Outside: caller.Member != 0}
	if call.RequestID == "" || len(call.RequestID) > maxRequestID {
		return call, invalid("request_id must have 1 to %d bytes: give each operation its own", maxRequestID)
	}
	if r, ok := request.(interface{ GetAt() string }); ok && r.GetAt() != "" {
		if call.At, err = circ.ParseTime(r.GetAt(), b.Desk.Ledger.Library().Policy.Zone); err != nil {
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
	if call.Outside {
		// Members choose their ids apart, and must not meet each other's or the desk's.
		sum := sha256.Sum256([]byte(caller.Member.Reference() + "\n" + call.RequestID))
		call.RequestID = hex.EncodeToString(sum[:16])
	}
	call.Fingerprint, err = fingerprint(request, call.RequestID)
	return call, err
}

// fingerprint leaves the answers out: a question is answered by repeating the
// call, which is still the same request.
func fingerprint(request proto.Message, requestID string) ([]byte, error) {
	descriptor := request.ProtoReflect().Descriptor()
	if answers := descriptor.Fields().ByName("answers"); answers != nil && request.ProtoReflect().Has(answers) {
		request = proto.Clone(request)
		request.ProtoReflect().Clear(answers)
	} else if hasSecrets[descriptor.Name()] {
		request = proto.Clone(request)
		hideSecrets(request.ProtoReflect(), requestID)
	}
	encoded, err := proto.MarshalOptions{Deterministic: true}.MarshalAppend([]byte(descriptor.FullName()), request)
	sum := sha256.Sum256(encoded)
	return sum[:16], err
}

var (
	hasSecrets = map[protoreflect.Name]bool{
		"AddMemberRequest": true, "EditMemberRequest": true, "ChangePinRequest": true,
		"AddStaffRequest": true, "EditStaffRequest": true, "ChangePasswordRequest": true,
	}
	secretFields = map[protoreflect.Name]bool{"pin": true, "new_pin": true, "password": true, "new_password": true}
)

// hideSecrets keeps a stored fingerprint from being a quick way to try passwords.
func hideSecrets(m protoreflect.Message, requestID string) {
	m.Range(func(field protoreflect.FieldDescriptor, value protoreflect.Value) bool {
		if secretFields[field.Name()] {
			m.Set(field, protoreflect.ValueOfString(secret.Salted(value.String(), requestID)))
		} else if field.Message() != nil && !field.IsList() {
			hideSecrets(value.Message(), requestID)
		}
		return true
	})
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

// departmentOr reads the code of a department that exists.
func (b *Backend) departmentOr(text string, otherwise circ.Code) (circ.Code, error) {
	if text == "" {
		return otherwise, nil
	}
	code, err := parseCode(text)
	if _, known := b.Desk.Ledger.Library().Department(code); err == nil && !known {
		err = invalid("there is no department %s: see `kolo department list`", code)
	}
	return code, err
}
