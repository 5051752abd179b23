package store

import (
	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/internal/sqlite"
)

// A record is stored as its journal has it, beside the few columns that find it.

type message[M any] interface {
	*M
	proto.Message
}

// decoding makes a scanner of rows whose first column is an encoded record.
func decoding[T, M any, P message[M]](convert func(P) T) func(*sqlite.Row, ...any) (T, error) {
	return func(rows *sqlite.Row, more ...any) (T, error) {
		var encoded []byte
		record := P(new(M))
		err := rows.Scan(append([]any{&encoded}, more...)...)
		if err == nil {
			err = proto.Unmarshal(encoded, record)
		}
		return convert(record), err
	}
}

func encode(record proto.Message) ([]byte, error) {
	return proto.MarshalOptions{Deterministic: true}.Marshal(record)
}

// put runs a statement whose first argument is an encoded record.
func put(tx *sqlite.Tx, statement string, record proto.Message, args ...any) error {
	encoded, err := encode(record)
	if err != nil {
		return err
	}
	return tx.Exec(statement, append([]any{encoded}, args...)...)
}

// applyAll calls a function for each item, up to the first error. Given an earlier error, it only returns that.
func applyAll[T any](err error, records []T, apply func(T) error) error {
	for i := 0; i < len(records) && err == nil; i++ {
		err = apply(records[i])
	}
	return err
}
