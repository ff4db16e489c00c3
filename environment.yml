# Everything that builds and runs hawkesweep, without root. See docs/guide/install.md.
name: hawkesweep
channels:
  - conda-forge
  - nodefaults
dependencies:
  # Tools
  - c-compiler
  - cxx-compiler
  - cmake >=3.21
  - ninja
  - git
  # The engine and the program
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
  # The Python package
  - python >=3.10
  - pip
  - pybind11
  - setuptools
  - wheel
  - h5netcdf
  - h5py
  - matplotlib-base >=3.6
  - numpy
  - pandas
  - scipy
  - xarray
