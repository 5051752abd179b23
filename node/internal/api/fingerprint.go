package api

import (
	"crypto/sha256"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/secret"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// fingerprint hashes a request, so that a true repeat can be told from a different request with the
// same id. The hash is stored in the history. Secrets and card numbers are replaced first, or a reader
// of the history could test guesses of a password, or of which card made a loan.
func (b *Backend) fingerprint(request proto.Message, requestID string) (_ []byte, err error) {
	request = proto.Clone(request)
	switch r := request.(type) {
	case *kolov1.EraseMembersRequest:
		// Once the member is erased, no id can stand in for the number, so it is left out. The erasure
		// service recognises a repeat by the number being locked.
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

// disguise prepares a request for hashing. It drops the answers, and replaces each secret with a slow
// hash and each card with its member's reference.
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

// anonymous gives the reference of the member who has, or once had, a card. Text that is nobody's card
// is returned unchanged.
func (b *Backend) anonymous(card string) (string, error) {
	member, err := b.Members.EverHad(circ.TrimNumber(card))
	if member == 0 {
		return card, err
	}
	return member.Reference(), err
}
