# Every library is found through CMAKE_PREFIX_PATH, so environment modules work as they are.

find_package(Eigen3 REQUIRED NO_MODULE)  # Asking for 3.4 would refuse 5.
if(Eigen3_VERSION VERSION_LESS 3.4)
    message(FATAL_ERROR "Eigen 3.4 or later is needed, but ${Eigen3_DIR} has ${Eigen3_VERSION}")
endif()
find_package(HDF5 1.10 REQUIRED COMPONENTS C HL)
find_package(yaml-cpp REQUIRED)
find_package(hwy 1.0 REQUIRED)
find_package(fmt 9 REQUIRED)
find_package(nlohmann_json 3 REQUIRED)
find_package(Threads REQUIRED)
find_package(ZLIB REQUIRED)

find_path(XXHASH_INCLUDE_DIR xxhash.h REQUIRED)
find_library(XXHASH_LIBRARY xxhash REQUIRED)
find_path(MATIO_INCLUDE_DIR matio.h REQUIRED)
find_library(MATIO_LIBRARY matio REQUIRED)
find_library(OPENBLAS_LIBRARY openblas REQUIRED)

# yaml-cpp 0.8 moved its target into a namespace.
if(NOT TARGET yaml-cpp::yaml-cpp)
    add_library(yaml-cpp::yaml-cpp INTERFACE IMPORTED)
    target_link_libraries(yaml-cpp::yaml-cpp INTERFACE yaml-cpp)
endif()

# Each instruction set costs one more compilation of every tuned kernel.
set(unused_instruction_sets "HWY_SSSE3|HWY_SSE4")  # no fused multiply-add, and rare on clusters
if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
    # The kernels keep vectors in arrays, which SVE's, having no fixed size, cannot be.
    set(unused_instruction_sets "HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128")
elseif(CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64" AND hwy_VERSION VERSION_GREATER 1.0.3)
    string(APPEND unused_instruction_sets "|(HWY_AVX3-1)")  # the later extensions of AVX-512
endif()

add_library(hawkesweep_dependencies INTERFACE)
target_include_directories(hawkesweep_dependencies SYSTEM INTERFACE
    ${XXHASH_INCLUDE_DIR} ${MATIO_INCLUDE_DIR} ${HDF5_INCLUDE_DIRS})
target_link_libraries(hawkesweep_dependencies INTERFACE
    Eigen3::Eigen yaml-cpp::yaml-cpp hwy::hwy fmt::fmt nlohmann_json::nlohmann_json
    Threads::Threads ZLIB::ZLIB ${CMAKE_DL_LIBS}
    ${MATIO_LIBRARY} ${HDF5_HL_LIBRARIES} ${HDF5_LIBRARIES}
    ${XXHASH_LIBRARY} ${OPENBLAS_LIBRARY})
target_compile_definitions(hawkesweep_dependencies INTERFACE
    EIGEN_USE_BLAS
    EIGEN_DONT_PARALLELIZE  # the sweep owns the threads
    "HWY_DISABLED_TARGETS=(${unused_instruction_sets})")
if(fmt_VERSION VERSION_GREATER_EQUAL 12)
    # fmt/core.h then still declares fmt::format, as in the versions where it is the lighter header.
    target_compile_definitions(hawkesweep_dependencies INTERFACE FMT_DEPRECATED_HEAVY_CORE)
endif()

# The C library has iconv, but where GNU's libiconv is installed, as by conda, its header comes first.
find_library(ICONV_LIBRARY iconv)
if(ICONV_LIBRARY)
    target_link_libraries(hawkesweep_dependencies INTERFACE ${ICONV_LIBRARY})
endif()
