find_package(GTest REQUIRED)

# One executable for each folder here, which mirrors engine/.
add_custom_target(unit_tests)
file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*.cpp)
list(TRANSFORM sources REPLACE "/.*" "" OUTPUT_VARIABLE modules)
list(REMOVE_DUPLICATES modules)
foreach(module IN LISTS modules)
    add_executable(test_${module})
    hawkesweep_sources(test_${module} ${CMAKE_CURRENT_SOURCE_DIR}/${module})
    target_include_directories(test_${module} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
    target_compile_options(test_${module} PRIVATE -O0)  # halves the build; the engine does the work
    target_compile_definitions(test_${module} PRIVATE SOURCE_DIR="${PROJECT_SOURCE_DIR}")
    target_link_libraries(test_${module} PRIVATE hawkesweep_engine GTest::gmock_main)
    add_dependencies(unit_tests test_${module})
    add_test(NAME ${module} COMMAND test_${module})
endforeach()
