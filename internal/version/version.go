// Package version says which build of Kolo this is.
package version

import (
	"cmp"
	"runtime/debug"
	"strings"
	"sync"

	"github.com/kolo-circ/kolo/circ"
)

// Level is the highest level that this build can read and write.
const Level = circ.Level2

// release is set by tools/release, through the linker.
var release string

// Build describes the running program.
type Build struct {
	// Version is a release's number, what Go made of the clone's tags, or "devel".
	Version string
	// Commit is empty if Go saw no repository.
	Commit string
	// Modified says that the source had changes which were not committed.
	Modified bool
}

// This gives the running program's build.
var This = sync.OnceValue(func() Build {
	info, _ := debug.ReadBuildInfo()
	return describe(release, cmp.Or(info, &debug.BuildInfo{}))
})

func describe(release string, info *debug.BuildInfo) Build {
	b := Build{Version: cmp.Or(release, strings.Trim(strings.TrimPrefix(info.Main.Version, "v"), "()"), "devel")}
	for _, setting := range info.Settings {
		switch setting.Key {
		case "vcs.revision":
			b.Commit = setting.Value
		case "vcs.modified":
			b.Modified = setting.Value == "true"
		}
	}
	return b
}
