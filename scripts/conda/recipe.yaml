# For rattler-build. `scripts/conda/build` runs it, and gives it the version.
package:
  name: hawkesweep
  version: ${{ env.get("HAWKESWEEP_VERSION") }}

source:
  path: ../..

build:
  number: 0
  script:
    env:
      MORE_CMAKE_ARGS: ${{ env.get("CMAKE_ARGS", default="") }}
    content: |
      scripts/setup --build-only build-conda -- $CMAKE_ARGS $MORE_CMAKE_ARGS \
          -DCMAKE_INSTALL_PREFIX="$PREFIX" -DCMAKE_INSTALL_LIBDIR=lib \
          -DPython_EXECUTABLE="$PYTHON" -DHAWKESWEEP_PYTHON=REQUIRED
      HAWKESWEEP_BUILD_DIR=build-conda "$PYTHON" -m pip install --no-deps --no-build-isolation .
      cmake --install build-conda --strip

requirements:
  build:
    - ${{ compiler("c") }}
    - ${{ compiler("cxx") }}
    - ${{ stdlib("c") }}
    - cmake >=3.21
    - ninja
  host:
    - cli11
    - eigen >=3.4
    - fmt >=9
    - hdf5
    - libhwy
    - libiconv
    - libmatio
    - nlohmann_json
    - openblas
    - openmpi
    - xxhash
    - yaml-cpp
    - zlib
    - python
    - pip
    - pybind11
    - setuptools
    - wheel
  run:
    - python
    - libopenblas
    - h5netcdf
    - h5py
    - matplotlib-base >=3.6
    - numpy
    - pandas
    - scipy
    - xarray

tests:
  - script:
      - hawkesweep check stable --duration-s 1 --methods MF
      - python -c "import hawkesweep as hs; assert len(hs.simulate('stable', duration_s=10)[0])"

about:
  summary: Fits, simulates and sweeps point-process GLMs, and says whether they are stable
