name: CI
on:
  push:
    branches: [main]
  pull_request:
permissions:
  contents: read
jobs:
  ci:
    runs-on: ubuntu-latest
    # Without a cache, building Jaeger takes about ten minutes on two cores.
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: actions/setup-go@v5
        with:
          go-version-file: test/backends/go/go.mod
          cache-dependency-path: test/backends/go/go.sum
      - run: .ci/run
