name: CI
on:
  push:
    branches: [main]
  pull_request:
  workflow_call:
permissions:
  contents: read
jobs:
  ci:
    runs-on: ubuntu-latest
    # Without a cache, building Jaeger takes about ten minutes on two cores.
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          # A test builds the previous release from the history.
          fetch-depth: 0
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: actions/setup-go@v5
        with:
          go-version-file: test/ecosystem/backends/go/go.mod
          cache-dependency-path: test/ecosystem/backends/go/go.sum
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      # It installs the rest itself: the database servers with apt, and the other Nodes with micromamba.
      - run: .ci/run
