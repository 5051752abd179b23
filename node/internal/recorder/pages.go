package recorder

import (
	"context"
	"errors"
	"slices"

	"github.com/kolo-circ/kolo/node/internal/store"
)

// PageSize bounds the transactions of background jobs, so that no loan waits long behind one.
const PageSize = 200

// InPages runs a background job. It reads a page of items, picks those that are due
// without holding the writer, and then does them all in one transaction. key gives the
// place after which the next page starts.
func InPages[T any, K ~int64](ctx context.Context, r *Recorder, read func(after K, most int) ([]T, error), key func(T) K,
	due func(T) (bool, error), do func(*store.Tx, T) error,
) (worked bool, err error) {
	for after := K(0); ctx.Err() == nil; {
		page, err := read(after, PageSize)
		if err != nil || len(page) == 0 {
			return worked, err
		}
		after = key(page[len(page)-1])
		page = slices.DeleteFunc(page, func(item T) bool {
			isDue, dueErr := due(item)
			err = errors.Join(err, dueErr)
			return !isDue
		})
		if err == nil && len(page) > 0 {
			worked, err = true, r.store.Write(func(tx *store.Tx) (err error) {
				for i := 0; i < len(page) && err == nil; i++ {
					err = do(tx, page[i])
				}
				return err
			})
		}
		if err != nil {
			return worked, err
		}
	}
	return worked, ctx.Err()
}

// Itself is the key, for [InPages], of an item that is its own.
func Itself[T any](item T) T { return item }
