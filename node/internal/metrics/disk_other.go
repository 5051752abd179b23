//go:build !(linux || darwin || freebsd)

package metrics

// diskSpace is not known on this system, so its two figures are left out.
func diskSpace(string) (free, size float64, err error) { return 0, 0, nil }
