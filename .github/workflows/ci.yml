name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    name: Lint, tests with R, Spark and Chromium, docs and installs
    runs-on: ubuntu-24.04
    container: python:3.11-bookworm # Ubuntu has Chromium only as a snap.
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory '*'
      - run: bash .ci/run

  platforms:
    name: Other platform, ${{ matrix.platform }}
    runs-on: ubuntu-24.04
    container: python:3.11-bookworm
    strategy:
      fail-fast: false
      matrix:
        platform: [oldest, clang, plain, aarch64, mingw]
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory '*'
      - run: make install
      - run: bash .ci/check-platform ${{ matrix.platform }}

  wheels:
    name: Wheels on ${{ matrix.os }}
    if: github.event_name != 'pull_request'
    runs-on: ${{ matrix.os }}
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-latest, macos-15-intel, windows-latest]
    steps:
      - uses: actions/checkout@v4
      - uses: pypa/cibuildwheel@v3.1.3
      - uses: actions/upload-artifact@v4
        with:
          name: wheels-${{ matrix.os }}
          path: wheelhouse/*.whl

  release:
    name: Attach the wheels and the source to the tag's release
    if: startsWith(github.ref, 'refs/tags/v')
    needs: [test, wheels]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    env:
      GH_TOKEN: ${{ github.token }}
      TAG: ${{ github.ref_name }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          pattern: wheels-*
          merge-multiple: true
          path: dist
      - run: pipx run build --sdist
      - run: gh release view "$TAG" || gh release create "$TAG" --verify-tag --notes-file CHANGELOG.md
      - run: gh release upload "$TAG" dist/* --clobber
