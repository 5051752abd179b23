package sqlite

import (
	"cmp"
	"context"
	"database/sql"
	"database/sql/driver"
	"fmt"
	"io/fs"

	"github.com/pressly/goose/v3"
)

// migrate brings a file to the newest schema, and refuses one that a later version has migrated further.
func migrate(path string, migrations fs.FS) error {
	return withGoose(path, migrations, func(ctx context.Context, provider *goose.Provider) error {
		stored, known, err := provider.GetVersions(ctx)
		if err != nil {
			return err
		}
		if stored > known {
			return fmt.Errorf("a newer Kolo wrote this file (format %d, and this one knows %d): run the newer version", stored, known)
		}
		_, err = provider.Up(ctx)
		return err
	})
}

// MigrateDown undoes the migrations after a schema's number, in a file that nobody has open.
func MigrateDown(path string, migrations fs.FS, schema int64) error {
	return withGoose(path, migrations, func(ctx context.Context, provider *goose.Provider) error {
		_, err := provider.DownTo(ctx, schema)
		return err
	})
}

func withGoose(path string, migrations fs.FS, use func(context.Context, *goose.Provider) error) error {
	file := sql.OpenDB(connector(address(path, durable)))
	provider, err := goose.NewProvider(goose.DialectSQLite3, file, migrations, goose.WithDisableGlobalRegistry(true))
	if err == nil {
		err = use(context.Background(), provider)
	}
	return cmp.Or(err, file.Close())
}

// connector is for goose, which needs database/sql.
type connector string

func (c connector) Connect(context.Context) (driver.Conn, error) { return sqliteDriver.Open(string(c)) }

func (connector) Driver() driver.Driver { return sqliteDriver }
