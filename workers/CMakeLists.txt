add_executable(hawkesweep)
hawkesweep_sources(hawkesweep ${CMAKE_CURRENT_SOURCE_DIR})
target_include_directories(hawkesweep PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(hawkesweep PRIVATE hawkesweep_engine CLI11::CLI11 MPI::MPI_CXX)
set_target_properties(hawkesweep PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# CLI11 is slow to compile and only this file sees it.
set_source_files_properties(command_line.cpp PROPERTIES
    SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -O0)
