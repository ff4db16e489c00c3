# A module includes only from those before it, and the build checks that.
set(modules core io model simulate lifetime theory escape verdict spikes fit stabilise
    pipeline microcircuit sweep store run analysis api)

file(GLOB_RECURSE engine_files CONFIGURE_DEPENDS *.cpp *.hpp)
add_custom_command(OUTPUT module_order.checked
    COMMAND ${CMAKE_COMMAND} "-DMODULES=${modules}" -DENGINE=${CMAKE_CURRENT_SOURCE_DIR}
        -P ${CMAKE_CURRENT_SOURCE_DIR}/cmake/check_module_order.cmake
    COMMAND ${CMAKE_COMMAND} -E touch module_order.checked
    DEPENDS ${engine_files} cmake/check_module_order.cmake
    COMMENT "Checking the order of modules" VERBATIM)

execute_process(
    COMMAND git describe --always --dirty --abbrev=12
    WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
    OUTPUT_VARIABLE commit OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
configure_file(core/version.cpp.in version.cpp @ONLY)
if(EXISTS ${PROJECT_SOURCE_DIR}/.git/logs/HEAD)
    set_property(DIRECTORY APPEND PROPERTY
        CMAKE_CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/.git/logs/HEAD)
endif()

add_library(hawkesweep_version OBJECT ${CMAKE_CURRENT_BINARY_DIR}/version.cpp)
target_link_libraries(hawkesweep_version PRIVATE hawkesweep_settings)
set(objects $<TARGET_OBJECTS:hawkesweep_version>)
foreach(module IN LISTS modules)
    add_library(hawkesweep_${module} OBJECT)
    hawkesweep_sources(hawkesweep_${module} ${CMAKE_CURRENT_SOURCE_DIR}/${module})
    list(APPEND objects $<TARGET_OBJECTS:hawkesweep_${module}>)
endforeach()

# The program and the tests use every part of the engine.
add_library(hawkesweep_engine STATIC ${objects} module_order.checked)
target_link_libraries(hawkesweep_engine PUBLIC hawkesweep_settings)

# The installed library exports only what include/hawkesweep declares.
add_library(hawkesweep_library SHARED ${objects})
target_link_libraries(hawkesweep_library PRIVATE hawkesweep_settings)
target_compile_features(hawkesweep_library PUBLIC cxx_std_20)
target_include_directories(hawkesweep_library INTERFACE
    $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(hawkesweep_library PROPERTIES
    OUTPUT_NAME hawkesweep EXPORT_NAME hawkesweep
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
