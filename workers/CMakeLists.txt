# One file knows MPI, and without it the program does everything on threads.
add_library(hawkesweep_ranks OBJECT parallel/ranks.cpp)
target_include_directories(hawkesweep_ranks PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(hawkesweep_ranks PRIVATE hawkesweep_settings)
if(HAWKESWEEP_MPI)
    set(MPI_CXX_SKIP_MPICXX ON)
    find_package(MPI COMPONENTS CXX)
endif()
if(HAWKESWEEP_MPI AND MPI_CXX_FOUND)
    target_link_libraries(hawkesweep_ranks PRIVATE MPI::MPI_CXX)
    target_compile_definitions(hawkesweep_ranks PRIVATE HAWKESWEEP_HAS_MPI)
elseif(HAWKESWEEP_MPI)
    message(WARNING "No MPI was found, so the program will run sweeps on threads and as shards only")
endif()

add_executable(hawkesweep)
hawkesweep_sources(hawkesweep ${CMAKE_CURRENT_SOURCE_DIR})
get_target_property(sources hawkesweep SOURCES)
list(FILTER sources EXCLUDE REGEX "parallel/ranks\\.cpp$")
set_property(TARGET hawkesweep PROPERTY SOURCES ${sources})
target_link_libraries(hawkesweep PRIVATE hawkesweep_engine CLI11::CLI11 hawkesweep_ranks)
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
