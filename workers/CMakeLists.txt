add_executable(hawkesweep)
hawkesweep_sources(hawkesweep ${CMAKE_CURRENT_SOURCE_DIR})
target_include_directories(hawkesweep PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(hawkesweep PRIVATE hawkesweep_engine CLI11::CLI11 MPI::MPI_CXX)
set_target_properties(hawkesweep PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# CLI11 is slow to compile and only this file sees it.
set_source_files_properties(commands/command_line.cpp PROPERTIES
    SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -O0)

# The program finds the shipped sweeps relative to itself, installed or not.
file(RELATIVE_PATH installed_sweeps
    ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR}/hawkesweep/sweeps)
file(RELATIVE_PATH source_sweeps ${PROJECT_BINARY_DIR} ${PROJECT_SOURCE_DIR}/sweeps)
target_compile_definitions(hawkesweep PRIVATE
    INSTALLED_SWEEPS_FROM_PROGRAM="${installed_sweeps}"
    SOURCE_SWEEPS_FROM_PROGRAM="${source_sweeps}")
