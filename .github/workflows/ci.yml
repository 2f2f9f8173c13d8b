name: ci
on: [push, pull_request]

jobs:
  linux:
    runs-on: ubuntu-24.04
    container: debian:12
    steps:
      - run: apt-get update && apt-get install -y git make curl libicu72
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with:
          global-json-file: global.json
      - run: git config --global --add safe.directory '*' && .ci/run
      - uses: actions/upload-artifact@v4
        with:
          name: linux
          path: dist/*

  windows-and-macos:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with:
          global-json-file: global.json
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: dotnet test tests/Sbhm.Tests -c Release
      - name: Build and install the wheel
        run: |
          python bindings/python/backend.py dist
          python -m pip install dist/*.whl pytest hypothesis scipy scikit-image
      - name: Test it with the newest NumPy
        working-directory: tests/python
        run: python -m pytest test_recurrence.py test_properties.py test_operators.py test_automatic.py test_bad_input.py
      - name: Install the C library and run the C++ example
        run: |
          cmake --install build/native --config Release --prefix build/prefix
          cmake -S examples/cpp -B build/example -DCMAKE_PREFIX_PATH="$PWD/build/prefix"
          cmake --build build/example --config Release
          PATH="$PWD/build/prefix/bin:$PATH" "$(find build/example -type f \( -name solve -o -name solve.exe \))"
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.os }}
          path: dist/*.whl
