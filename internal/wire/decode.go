package wire

import (
	"errors"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// ErrNewer says that a message has a part which this version does not know.
var ErrNewer = errors.New("it was written by a newer version of Kolo: upgrade this node")

// Decode reads a ledger command or a journal entry. A node that applied only
// the parts it knows would differ from its peers for good, so it refuses.
func Decode(data []byte, into proto.Message) error {
	if err := proto.Unmarshal(data, into); err != nil {
		return err
	}
	if anywhere(into.ProtoReflect(), func(m protoreflect.Message) bool { return len(m.GetUnknown()) > 0 || hasNewValue(m) }) {
		return ErrNewer
	}
	return nil
}

// Known reports whether [Decode] would accept the values in a message that this version has built.
func Known(message proto.Message) bool { return !anywhere(message.ProtoReflect(), hasNewValue) }

func hasNewValue(m protoreflect.Message) bool { return !knownValues(m.Interface()) }

// anywhere reports whether a message, or any within it, meets a test.
func anywhere(m protoreflect.Message, test func(protoreflect.Message) bool) bool {
	met := test(m)
	fields := m.Descriptor().Fields()
	for i := 0; i < fields.Len() && !met; i++ {
		switch field := fields.Get(i); {
		case field.Message() == nil || field.IsMap() || !m.Has(field):
		case field.IsList():
			for list, j := m.Get(field).List(), 0; j < list.Len() && !met; j++ {
				met = anywhere(list.Get(j).Message(), test)
			}
		default:
			met = anywhere(m.Get(field).Message(), test)
		}
	}
	return met
}
