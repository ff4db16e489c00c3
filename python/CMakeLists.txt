# Debian's modules belong to its own Python, which may not be the first on PATH.
if(NOT DEFINED Python_EXECUTABLE AND NOT DEFINED ENV{VIRTUAL_ENV} AND NOT DEFINED ENV{CONDA_PREFIX}
   AND NOT DEFINED ENV{CMAKE_PREFIX_PATH} AND EXISTS /usr/bin/python3)
    set(Python_EXECUTABLE /usr/bin/python3)
endif()
find_package(Python 3.10 QUIET COMPONENTS Interpreter Development.Module)
if(Python_FOUND)
    find_package(pybind11 QUIET CONFIG)
endif()
if(NOT pybind11_FOUND)
    set(severity STATUS)
    if(HAWKESWEEP_PYTHON STREQUAL "REQUIRED")
        set(severity FATAL_ERROR)
    endif()
    message(${severity} "No Python module: it needs Python 3.10 with its headers, and pybind11")
    return()
endif()

Python_add_library(hawkesweep_python MODULE WITH_SOABI)
hawkesweep_sources(hawkesweep_python ${CMAKE_CURRENT_SOURCE_DIR}/bindings)
target_include_directories(hawkesweep_python PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(hawkesweep_python PRIVATE hawkesweep_engine pybind11::headers)
target_compile_options(hawkesweep_python PRIVATE -Og)  # halves the build; the engine does the work
set_target_properties(hawkesweep_python PROPERTIES OUTPUT_NAME _engine)
hawkesweep_remember_libraries(hawkesweep_python ../../..)

# Only setup.py installs it, into the package.
install(TARGETS hawkesweep_python DESTINATION hawkesweep COMPONENT python EXCLUDE_FROM_ALL)
