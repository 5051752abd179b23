# Run by tools/generate, which puts the pinned plugins on the path.
version: v2
plugins:
  - local: protoc-gen-go
    out: proto
    opt: paths=source_relative
  - local: protoc-gen-go-grpc
    out: proto
    opt: paths=source_relative
  - local: [go, -C, tools, run, ./protoc-gen-reference]
    out: docs/reference
    strategy: all
