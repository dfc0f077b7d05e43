# SPDX-License-Identifier: GPL-3.0-or-later
name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    name: Debian ${{ matrix.debian }}
    runs-on: ubuntu-latest
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        debian: [12, 13]
    container:
      image: debian:${{ matrix.debian }}
      # Tests leave orphans for an init to reap, and Chromium needs more than Docker's 64 MB.
      options: --init --shm-size=1g
    env:
      LANG: C.UTF-8
    steps:
      # Without git, the checkout would be no repository. `make` installs all the rest.
      - run: apt-get update && apt-get install -y --no-install-recommends ca-certificates git make
      - uses: actions/checkout@v4
      # The workspace belongs to the runner's user, and the container runs as root.
      - run: chown -R root "$GITHUB_WORKSPACE"
      - run: .ci/run
