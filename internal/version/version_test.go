package version

import (
	"runtime/debug"
	"testing"
)

func TestABuildIsNamedByTheBestThatIsKnown(t *testing.T) {
	clone := debug.BuildInfo{
		Main:     debug.Module{Version: "v1.2.0+dirty"},
		Settings: []debug.BuildSetting{{Key: "vcs.revision", Value: "abc"}, {Key: "vcs.modified", Value: "true"}},
	}
	for want, got := range map[Build]Build{
		{"1.3.0", "abc", true}:       describe("1.3.0", &clone),
		{"1.2.0+dirty", "abc", true}: describe("", &clone),
		{"devel", "", false}:         describe("", &debug.BuildInfo{Main: debug.Module{Version: "(devel)"}}),
	} {
		if got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}
