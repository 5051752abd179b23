package api

import (
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

const (
	maxScan = 1024
	maxList = 2000
	// maxLong is for the few fields that hold a note, a search or a certificate.
	maxLong = 64 << 10
)

var longFields = map[protoreflect.Name]bool{"note": true, "query": true, "body": true, "authority": true, "secret": true}

// checkSizes refuses a request in which any text or list is too long, before a handler sees it.
func checkSizes(request proto.Message) (err error) {
	check := func(field protoreflect.FieldDescriptor, value protoreflect.Value) error {
		most := maxScan
		if longFields[field.Name()] {
			most = maxLong
		}
		switch {
		case field.Message() != nil:
			return checkSizes(value.Message().Interface())
		case field.Kind() == protoreflect.StringKind && len(value.String()) > most:
			return invalid("%s has %d bytes, and the most is %d: check what was scanned or typed", field.Name(), len(value.String()), most)
		}
		return nil
	}
	request.ProtoReflect().Range(func(field protoreflect.FieldDescriptor, value protoreflect.Value) bool {
		switch {
		case !field.IsList():
			err = check(field, value)
		case value.List().Len() > maxList:
			err = invalid("a call takes at most %d %s, and this has %d: split it", maxList, field.Name(), value.List().Len())
		default:
			for i := 0; i < value.List().Len() && err == nil; i++ {
				err = check(field, value.List().Get(i))
			}
		}
		return err == nil
	})
	return err
}
