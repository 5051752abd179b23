package cli

import (
	"fmt"
	"runtime"

	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/version"
)

type versionCmd struct{}

func (*versionCmd) Help() string {
	return examples("It needs no node. `kolo status` shows what a running node and its peers have.", "kolo version", "kolo version --json")
}

func (*versionCmd) Run(s *session) error {
	build, platform := version.This(), runtime.GOOS+"/"+runtime.GOARCH
	return s.report(
		object{
			{"version", build.Version}, {"commit", build.Commit}, {"modified", build.Modified},
			{"protocol", federation.Protocol}, {"level", version.Level}, {"go", runtime.Version()}, {"platform", platform},
		},
		"kolo %s (%s)\n", build.Version, joined(
			when(build.Commit, "commit %.12s", build.Commit), ifSo(build.Modified, "modified"),
			fmt.Sprint("protocol ", federation.Protocol), runtime.Version(), platform))
}
