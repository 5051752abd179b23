// Package release builds the programs of Kolo's releases from the repository's
// history, so that a test can run them beside this version.
//
//	kolo := release.Latest().Build(t, "./cmd/kolo")
package release

import (
	_ "embed"
	"fmt"
	"strings"
)

// list is a text file because the scripts in tools/ read it too.
//
//go:embed releases.txt
var list string

// Release is a published version of Kolo.
type Release struct {
	Version string
	Commit  string
	// Level is the highest that the release's nodes know.
	Level uint32
}

// All lists the releases, oldest first.
func All() (releases []Release) {
	for line := range strings.Lines(list) {
		if strings.HasPrefix(line, "#") {
			continue
		}
		var r Release
		if _, err := fmt.Sscan(line, &r.Version, &r.Commit, &r.Level); err != nil {
			panic(fmt.Sprintf("releases.txt: %q is not a version, a commit and a level: %v", line, err))
		}
		releases = append(releases, r)
	}
	return releases
}

// Latest gives the newest release.
func Latest() Release {
	releases := All()
	return releases[len(releases)-1]
}
