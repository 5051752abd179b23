package cli

import (
	"cmp"
	"fmt"
	"net"

	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/node"
)

type addressFlags struct {
	Listen    string `help:"The address to serve on."                     placeholder:"HOST:PORT" required:""`
	Advertise string `help:"The address that peers dial, if it differs." placeholder:"HOST:PORT"`
}

// moveFlags change the address of a node that has one.
type moveFlags struct {
	Listen    string `help:"A new address to serve on, kept from now on." placeholder:"HOST:PORT"`
	Advertise string `help:"A new address for peers to dial."             placeholder:"HOST:PORT"`
}

func checked(address node.Address) (node.Address, error) {
	if address == (node.Address{}) {
		return address, nil
	}
	// With --advertise alone, the address to listen on stays as the folder has it. The advertised one
	// stands in for it in this check.
	whole := node.Address{Listen: cmp.Or(address.Listen, address.Advertise), Advertise: address.Advertise}
	if err := whole.Check(); err != nil {
		return address, usageError{err}
	}
	return address, nil
}

// checkListener checks the address given for an optional port, such as the web desk's. It may be empty,
// and port 0 means any free port.
func checkListener(flag, address string) error {
	if host, port, err := net.SplitHostPort(address); err == nil && port == "0" && federation.CheckAddress(net.JoinHostPort(host, "1")) == nil {
		return nil
	}
	if err := federation.CheckAddress(address); err != nil && address != "" {
		return usageError{fmt.Errorf("%s: %w", flag, err)}
	}
	return nil
}
