name: Weekly
on:
  schedule:
    - cron: "17 4 * * 1"
  workflow_dispatch:
permissions:
  contents: read
jobs:
  libraries:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - uses: ./.github/actions/tools
        with:
          cache: libraries
      # It also installs the servers that the next step needs.
      - name: Play every library in every set-up
        run: .ci/run libraries
        env:
          EVERY_SETUP: "1"
      - name: Play the newest releases
        if: ${{ !cancelled() }}
        run: npm run test:newest
