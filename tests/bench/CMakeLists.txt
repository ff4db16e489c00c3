# One program for each file here.
add_custom_target(benchmarks)
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
foreach(source IN LISTS sources)
    get_filename_component(name ${source} NAME_WE)
    add_executable(bench_${name} ${source})
    target_link_libraries(bench_${name} PRIVATE hawkesweep_engine)
    add_dependencies(benchmarks bench_${name})
endforeach()

add_library(hold_to_avx2 MODULE hold_to_avx2/preload.cpp)
target_link_libraries(hold_to_avx2 PRIVATE hwy::hwy)
add_dependencies(benchmarks hold_to_avx2)

# A peer gets all that the compiler can do for it on this machine.
target_compile_options(bench_plain_simulator PRIVATE -O3 -march=native -ffp-contract=fast)

# This one speaks to the real master.
set(protocol interruption.cpp launcher.cpp)
list(TRANSFORM protocol PREPEND ${PROJECT_SOURCE_DIR}/workers/parallel/)
target_sources(bench_replay_worker PRIVATE ${protocol})
target_link_libraries(bench_replay_worker PRIVATE hawkesweep_ranks)
