cmake_minimum_required(VERSION 3.21)
project(hawkesweep
    VERSION 0.1.0
    DESCRIPTION "Stability sweeps of point-process GLMs (nonlinear Hawkes processes)"
    LANGUAGES C CXX)

option(HAWKESWEEP_PROGRAM "Build the program, which needs CLI11, beside the library" ON)
option(HAWKESWEEP_MPI "Let the program use MPI, if it is found" ON)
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
include(engine/cmake/install.cmake)

if(HAWKESWEEP_TESTS)
    enable_testing()
    add_subdirectory(tests/unit)
endif()
if(HAWKESWEEP_BENCHMARKS)
    add_subdirectory(tests/bench)
endif()
