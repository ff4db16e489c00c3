cmake_minimum_required(VERSION 3.21)

# The one version number is where Python's packaging can read it too.
set(version_file ${CMAKE_CURRENT_SOURCE_DIR}/python/hawkesweep/_version.py)
file(STRINGS ${version_file} version REGEX "^__version__")
string(REGEX MATCH "[0-9.]+" version "${version}")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${version_file})

project(hawkesweep
    VERSION ${version}
    DESCRIPTION "Stability sweeps of point-process GLMs (nonlinear Hawkes processes)"
    LANGUAGES C CXX)

option(HAWKESWEEP_PROGRAM "Build the program, which needs CLI11, beside the library" ON)
option(HAWKESWEEP_MPI "Let the program use MPI, if it is found" ON)
set(HAWKESWEEP_PYTHON ON CACHE STRING "Build the Python module: OFF, ON if it can be, or REQUIRED")
option(HAWKESWEEP_TESTS "Build the unit tests" OFF)
option(HAWKESWEEP_BENCHMARKS "Build the benchmarks" OFF)
option(HAWKESWEEP_WERROR "Treat compiler warnings as errors" OFF)
option(HAWKESWEEP_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(GNUInstallDirs)
include(engine/cmake/dependencies.cmake)
include(engine/cmake/modules.cmake)

add_subdirectory(engine)
if(HAWKESWEEP_PROGRAM)
    find_package(CLI11 2 REQUIRED)
    add_subdirectory(workers)
endif()
if(HAWKESWEEP_PYTHON)
    add_subdirectory(python)
endif()
include(engine/cmake/install.cmake)

if(HAWKESWEEP_TESTS)
    enable_testing()
    add_subdirectory(tests/unit)
endif()
if(HAWKESWEEP_BENCHMARKS)
    add_subdirectory(tests/bench)
endif()
