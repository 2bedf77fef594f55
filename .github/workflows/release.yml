# A tag such as v0.2.0 makes a draft release with wheels and binaries. A manual run only builds them.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  package:
    strategy:
      fail-fast: false
      matrix:
        include:
          # Its glibc 2.28 is that of many clusters, and what is built on it runs on any later one.
          - { runner: ubuntu-24.04, container: "almalinux:8", python: python3.11 }
          - { runner: ubuntu-24.04-arm, container: "almalinux:8", python: python3.11 }
          - { runner: macos-15, python: python }
          - { runner: macos-15-intel, python: python }
          - { runner: windows-2025, python: python }
    runs-on: ${{ matrix.runner }}
    container: ${{ matrix.container }}
    defaults:
      run:
        shell: bash
    steps:
      - if: matrix.container
        run: dnf install --assumeyes gcc git gzip python3.11 tar
      - uses: actions/checkout@v4
      - if: ${{ !matrix.container }}
        uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: dtolnay/rust-toolchain@master
        with:
          toolchain: 1.95.0
      - run: bash .ci/package
        env:
          PYTHON: ${{ matrix.python }}
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.runner }}
          path: dist

  draft:
    if: github.ref_type == 'tag'
    needs: package
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - run: sha256sum -- * > ../SHA256SUMS
        working-directory: dist
      - run: gh release create "$GITHUB_REF_NAME" --draft --generate-notes dist/* SHA256SUMS
        env:
          GH_REPO: ${{ github.repository }}
          GH_TOKEN: ${{ github.token }}
