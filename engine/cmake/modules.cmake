set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

# The tuned kernels are vectorised by hand, so -O3 would only lengthen the build.
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")

add_library(hawkesweep_settings INTERFACE)
target_link_libraries(hawkesweep_settings INTERFACE hawkesweep_dependencies)
target_include_directories(hawkesweep_settings INTERFACE
    ${PROJECT_SOURCE_DIR}/engine ${PROJECT_SOURCE_DIR}/engine/include)
target_compile_options(hawkesweep_settings INTERFACE
    -Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers
    -fopenmp-simd  # the pragma alone, without OpenMP's threads or its library
    -ffp-contract=off  # a product and a sum round the same way on every instruction set
    $<$<BOOL:${HAWKESWEEP_WERROR}>:-Werror>)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 13)
    # It takes the sorting of empty optionals for reads of their contents. GCC 12 keeps the check.
    target_compile_options(hawkesweep_settings INTERFACE -Wno-maybe-uninitialized)
endif()
if(HAWKESWEEP_SANITIZE)
    # These checks of pointers double the time to compile, and most of what they find traps anyway.
    set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all
        -fno-sanitize=null,alignment,object-size,vptr,pointer-overflow)
    target_compile_options(hawkesweep_settings INTERFACE ${sanitizers})
    target_link_options(hawkesweep_settings INTERFACE ${sanitizers})
endif()

# Gives TARGET every .cpp file under DIRECTORY. Highway compiles a *_simd.cpp file once for each
# instruction set by having it include itself, so those stay out of unity builds.
function(hawkesweep_sources target directory)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${directory}/*.cpp)
    target_sources(${target} PRIVATE ${sources})
    target_link_libraries(${target} PRIVATE hawkesweep_settings)
    list(FILTER sources INCLUDE REGEX "_simd\\.cpp$")
    set_source_files_properties(${sources} PROPERTIES
        SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS $<$<CONFIG:Release>:-O3>)
endfunction()

# Lets an installed target find libraries from modules or a home folder without LD_LIBRARY_PATH.
# A wheel may go into another conda environment, whose own are at `from_target`.
function(hawkesweep_remember_libraries target from_target)
    if(NOT DEFINED CMAKE_INSTALL_RPATH_USE_LINK_PATH)
        set_target_properties(${target} PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
    endif()
    if(DEFINED ENV{CONDA_PREFIX})
        set_property(TARGET ${target} APPEND PROPERTY INSTALL_RPATH "$ORIGIN/${from_target}")
    endif()
endfunction()
