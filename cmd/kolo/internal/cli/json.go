package cli

import (
	"encoding/json"
	"strings"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/timestamppb"
)

// object is a JSON object that keeps its keys in order.
type object []field

type field struct {
	key   string
	value any
}

func (o object) MarshalJSON() ([]byte, error) {
	out := []byte{'{'}
	for i, f := range o {
		value, err := json.Marshal(f.value)
		if err != nil {
			return nil, err
		}
		if i > 0 {
			out = append(out, ',')
		}
		out = append(append(out, `"`+f.key+`":`...), value...)
	}
	return append(out, '}'), nil
}

func (s *session) printJSON(value any) {
	encoder := json.NewEncoder(s.Out)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(value); err != nil {
		printf(s.Err, "kolo: %v\n", err)
	}
}

// nested names the fields whose messages flatten keeps under their own key. They stand side by side,
// and their keys would clash if they were merged.
var nested = map[protoreflect.Name]bool{"email": true, "sms": true}

// flatten gives a message as --json prints it. The keys are the API's field names. The fields of a
// nested message, such as a verdict or a copy, are merged into the top level.
func flatten(message proto.Message) object {
	m := message.ProtoReflect()
	fields, out := m.Descriptor().Fields(), object{}
	for i := range fields.Len() {
		switch f := fields.Get(i); {
		case f.IsMap():
			values := map[string]any{}
			for key, value := range m.Get(f).Map().Range {
				values[key.String()] = plainValue(f.MapValue(), value)
			}
			out = append(out, field{string(f.Name()), values})
		case f.IsList():
			list, values := m.Get(f).List(), []any{}
			for j := range list.Len() {
				values = append(values, plainValue(f, list.Get(j)))
			}
			out = append(out, field{string(f.Name()), values})
		case f.Message() != nil && !m.Has(f), f.Name() == "next_page_token":
		case f.Message() != nil && f.Message().ParentFile().Package() == "kolo.v1" && !nested[f.Name()]:
			out = append(out, flatten(m.Get(f).Message().Interface())...)
		default:
			out = append(out, field{string(f.Name()), plainValue(f, m.Get(f))})
		}
	}
	return out
}

func plainValue(f protoreflect.FieldDescriptor, value protoreflect.Value) any {
	switch {
	case f.Enum() != nil:
		name := strings.ToLower(string(f.Enum().Values().ByNumber(value.Enum()).Name()))
		return strings.TrimPrefix(name, strings.ToLower(string(f.Enum().Name()))+"_")
	case f.Message() == nil:
		return value.Interface()
	}
	if at, isTime := value.Message().Interface().(*timestamppb.Timestamp); isTime {
		return at.AsTime().Format(time.RFC3339)
	}
	return flatten(value.Message().Interface())
}
