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
	if hasUnknown(into.ProtoReflect()) {
		return ErrNewer
	}
	return nil
}

func hasUnknown(m protoreflect.Message) bool {
	unknown := len(m.GetUnknown()) > 0 || !knownValues(m.Interface())
	fields := m.Descriptor().Fields()
	for i := 0; i < fields.Len() && !unknown; i++ {
		switch field := fields.Get(i); {
		case field.Message() == nil || field.IsMap() || !m.Has(field):
		case field.IsList():
			for list, j := m.Get(field).List(), 0; j < list.Len() && !unknown; j++ {
				unknown = hasUnknown(list.Get(j).Message())
			}
		default:
			unknown = hasUnknown(m.Get(field).Message())
		}
	}
	return unknown
}
