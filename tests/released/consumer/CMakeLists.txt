# A user's project, written against the release. Do not adapt it to a later interface.
cmake_minimum_required(VERSION 3.21)
project(consumer CXX)
find_package(hawkesweep 0.1 REQUIRED)
add_executable(consumer main.cpp)
target_compile_options(consumer PRIVATE -Wall -Wextra -Werror)
target_link_libraries(consumer PRIVATE hawkesweep::hawkesweep)
