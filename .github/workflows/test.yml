# Checked with actionlint. It has not yet run on GitHub.
name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  linux:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: make test

  solve:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
        python: ["3.11", "3.x"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - name: Install as the README says
        run: python -m pip install .
      - name: Solve a line plan
        run: pesp solve config/plan --time-limit 10
      - name: Solve a network in the workflow's jobs
        run: pesp solve config/example --time-limit 20 --set epochs=2
      - name: Install pytest
        run: python -m pip install pytest pytest-timeout
      - name: Test what differs between systems
        run: python -m pytest -q tests/system/test_system.py tests/system/acceptance.py
