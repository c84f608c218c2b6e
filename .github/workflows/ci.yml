name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    # .ci/run installs Debian's packages, Chromium among them.
    container: node:20-bookworm
    steps:
      - uses: actions/checkout@v4
        with:
          # `npm run test:release` builds earlier releases from the history.
          fetch-depth: 0
      - run: git config --global --add safe.directory "$PWD"
      - run: .ci/run
