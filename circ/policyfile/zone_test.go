package policyfile

import (
	"archive/zip"
	"go/build"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"
)

func TestAZoneThatOnlySomeMachinesHaveIsRefused(t *testing.T) {
	for _, name := range []string{"posixrules", "posix/Europe/Sarajevo", "right/UTC", "Europe//Sarajevo", "./UTC", "europe/sarajevo", "localtime", ""} {
		if _, err := ParseZone(name); err == nil {
			t.Errorf("%q was accepted", name)
		}
	}
}

func TestEveryZoneIsBuiltIn(t *testing.T) {
	builtIn, err := zip.OpenReader(filepath.Join(build.Default.GOROOT, "lib", "time", "zoneinfo.zip"))
	if err != nil {
		t.Skip(err)
	}
	t.Cleanup(func() { _ = builtIn.Close() }) // it was only read
	for name := range strings.FieldsSeq(zoneNames) {
		if _, err := fs.Stat(builtIn, name); err != nil {
			t.Errorf("a machine with no zoneinfo would lack a zone: %v", err)
		}
	}
}
