name: Tools
description: Node, Go, micromamba and the cache of the fixtures. `.ci/run` installs the rest itself.
inputs:
  cache:
    description: Names the cache. Jobs that install different things need different names.
    required: true
runs:
  using: composite
  steps:
    - uses: actions/setup-node@v4
      with:
        node-version: 20
        cache: npm
    - uses: actions/setup-go@v5
      with:
        go-version-file: test/ecosystem/backends/go/go.mod
        # Its cache would be saved by the first job to end, which builds nothing.
        cache: false
    - uses: mamba-org/setup-micromamba@v2
      with:
        init-shell: none
    - uses: actions/cache@v4
      with:
        path: |
          ~/.cache/tracehost
          ~/.cache/go-build
          ~/go/pkg/mod
        key: ${{ inputs.cache }}-${{ hashFiles('test/fixtures/*/package-lock.json', 'test/fixtures/prepare.mjs', 'test/libraries/package-lock.json', 'test/libraries/*/package-lock.json', 'test/libraries/*/*/package-lock.json', 'test/ecosystem/backends/*/go.sum') }}
        restore-keys: ${{ inputs.cache }}-
