version: "2"
linters:
  default: standard
  enable:
    - bodyclose
    - containedctx
    - copyloopvar
    - durationcheck
    - errname
    - errorlint
    - exhaustive
    - gocritic
    - gosec
    - intrange
    - misspell
    - nilerr
    - noctx
    - nolintlint
    - revive
    - rowserrcheck
    - thelper
    - unconvert
    - unparam
    - usetesting
    - wastedassign
  settings:
    errcheck:
      exclude-functions:
        # Writers check Close themselves; these are deferred on what was only read.
        - (*os.File).Close
        - (io.Closer).Close
        - (net.Conn).Close
        - (io.ReadCloser).Close
        - (*google.golang.org/grpc.ClientConn).Close
        - crypto/rand.Read
    exhaustive:
      default-signifies-exhaustive: true
    gosec:
      excludes:
        - G104 # errcheck does this
        - G115 # counts and codes are bounded where they enter
        - G304 # paths come from the operator's own command line
        - G703 # the same
    misspell:
      locale: UK
      mode: restricted
    nolintlint:
      require-explanation: true
      require-specific: true
    thelper:
      test:
        begin: false
  exclusions:
    generated: strict
    rules:
      # Tests read better in the words of the rules and of kolotest.
      - path: _test\.go
        linters: [revive]
        text: dot-imports
formatters:
  enable:
    - gofmt
    - goimports
  settings:
    goimports:
      local-prefixes:
        - github.com/kolo-circ/kolo
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
