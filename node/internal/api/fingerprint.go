package api

import (
	"crypto/sha256"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/secret"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// fingerprint tells a repeat from another request under its id. It is stored in
// the history, so it must be no way to try passwords, or cards against loans.
func (b *Backend) fingerprint(request proto.Message, requestID string) (_ []byte, err error) {
	request = proto.Clone(request)
	switch r := request.(type) {
	case *kolov1.EraseMembersRequest:
		// After the erasure its member has no id. The desk tells a repeat by that.
		if r.Number != nil {
			r.Number = new("")
		}
		if r.GetSelection() != nil {
			r.Selection.Name, r.Selection.NationalId = "", ""
		}
	case *kolov1.ExportMemberRequest:
		r.Number, err = b.anonymous(r.GetNumber())
	case *kolov1.SetRoutingRequest:
		for i := 0; i < len(r.GetMembers()) && err == nil; i++ {
			r.Members[i], err = b.anonymous(r.GetMembers()[i])
		}
	}
	if err == nil {
		err = b.disguise(request.ProtoReflect(), requestID)
	}
	if err != nil {
		return nil, err
	}
	encoded, err := proto.MarshalOptions{Deterministic: true}.MarshalAppend([]byte(request.ProtoReflect().Descriptor().FullName()), request)
	sum := sha256.Sum256(encoded)
	return sum[:16], err
}

func (b *Backend) disguise(m protoreflect.Message, requestID string) (err error) {
	m.Range(func(field protoreflect.FieldDescriptor, value protoreflect.Value) bool {
		switch field.Name() {
		case "answers": // a question is answered by repeating the call, which is still the same request
			m.Clear(field)
		case "pin", "new_pin", "password", "new_password":
			if field.Kind() == protoreflect.StringKind {
				m.Set(field, protoreflect.ValueOfString(secret.Salted(value.String(), requestID)))
			}
		case "member":
			var reference string
			reference, err = b.anonymous(value.String())
			m.Set(field, protoreflect.ValueOfString(reference))
		case "fields":
			err = b.disguise(value.Message(), requestID)
		}
		return err == nil
	})
	return err
}

// anonymous gives the random id of whoever has had a card, and other text as it is.
func (b *Backend) anonymous(card string) (string, error) {
	member, err := b.Members.EverHad(circ.TrimNumber(card))
	if member == 0 {
		return card, err
	}
	return member.Reference(), err
}
