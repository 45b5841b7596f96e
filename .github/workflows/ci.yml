name: CI
on:
  push:
    branches: [main]
  pull_request:
  workflow_call:
    inputs:
      every-setup:
        description: Whether every library plays in the set-ups that test the engine.
        type: boolean
permissions:
  contents: read
jobs:
  quick:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
          cache: npm
      - run: .ci/run lint types core
  suites:
    name: ${{ matrix.steps }}
    runs-on: ubuntu-latest
    # Without a cache, building Jaeger takes about ten minutes on two cores.
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        include:
          - { steps: slow node24, cache: nodes }
          - { steps: libraries, cache: libraries }
          - { steps: compat signals, cache: fixtures }
          - { steps: frameworks, cache: fixtures }
          - { steps: apps noticing docs, cache: fixtures }
          - { steps: backends, cache: backends }
    steps:
      - uses: actions/checkout@v4
        with:
          # A test builds the previous release from the history.
          fetch-depth: 0
      - uses: ./.github/actions/tools
        with:
          cache: ${{ matrix.cache }}
      - run: .ci/run ${{ matrix.steps }}
        env:
          EVERY_SETUP: ${{ inputs.every-setup && '1' || '' }}
