# Only Linux has been tried by hand, and this workflow has never run.
name: Test and bundle
on: [push, pull_request]
permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - name: Install Qt's system libraries
        if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install -y libegl1 libgl1 libxkbcommon-x11-0 libdbus-1-3 libxcb-cursor0 webp
      - name: Test
        # With CI empty, a test whose outside program is absent is skipped instead of failed.
        run: python packaging/launch.py --test -q
        env:
          CI: ""
          # The tests read their commands' output as UTF-8. Files keep the system's encoding, as they do for users.
          PYTHONIOENCODING: utf-8

  bundle:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - name: Install Qt's system libraries
        if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install -y libegl1 libgl1 libxkbcommon-x11-0 libdbus-1-3 libxcb-cursor0
      - run: python packaging/bundle.py
      - name: Run solvers in the bundle, and pack it with its permissions
        shell: bash
        run: |
          dist/WaveDesk/wavedesk compare assets/samples/coffee.png --bpp 1 --metric ssimulacra2
          tar -czf WaveDesk.tar.gz -C dist .
      - name: Try the bundle as its recipient would
        if: runner.os == 'Linux'
        run: BUSY=1 packaging/try_bundle.sh
      - name: Check the app's signature
        if: runner.os == 'macOS'
        run: codesign --verify --deep --strict dist/WaveDesk.app
      - uses: actions/upload-artifact@v4
        with:
          name: WaveDesk-${{ runner.os }}
          path: WaveDesk.tar.gz
