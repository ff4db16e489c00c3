# A project of its own, which the tests build against an installed hawkesweep.
cmake_minimum_required(VERSION 3.21)
project(consumer CXX)
find_package(hawkesweep 0.1 REQUIRED)
add_executable(consumer main.cpp)
target_link_libraries(consumer PRIVATE hawkesweep::hawkesweep)
