# cmake -B build -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build && build/fit_and_judge
cmake_minimum_required(VERSION 3.21)
project(fit_and_judge CXX)
find_package(hawkesweep 0.1 REQUIRED)
find_package(Threads REQUIRED)
add_executable(fit_and_judge main.cpp)
target_link_libraries(fit_and_judge PRIVATE hawkesweep::hawkesweep Threads::Threads)
