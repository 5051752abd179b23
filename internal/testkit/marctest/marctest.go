// Package marctest writes ISO 2709 records for tests.
package marctest

import (
	"fmt"
	"strings"
)

// Record makes a record of fields written as "245 10$aTitle". "\x1b$" stays an escape.
func Record(fields ...string) string {
	var directory, data strings.Builder
	for _, field := range fields {
		body := strings.NewReplacer("\x1b$", "\x1b$", "$", "\x1f").Replace(field[4:]) + "\x1e"
		fmt.Fprintf(&directory, "%s%04d%05d", field[:3], len(body), data.Len())
		data.WriteString(body)
	}
	start := 24 + directory.Len() + 1
	return fmt.Sprintf("%05dnam  22%05d   4500%s\x1e%s\x1d", start+data.Len()+1, start, directory.String(), data.String())
}
