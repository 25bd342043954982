name: Test

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 5 1 * *"  # monthly, to notice what changes around the project
  workflow_dispatch:

permissions:
  contents: read

jobs:
  lint:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
      - run: make lint

  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 120
    env:
      REQUIRE_BROWSER: "1"
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - run: python -m pip install -r requirements.txt
      - run: playwright install --with-deps chromium
      - run: jupyter-book build . --all --warningiserror --keep-going
      - run: python -m pytest -n auto --dist loadfile --no-loadscope-reorder --nbval-lax --nbval-current-env book tests srlib
