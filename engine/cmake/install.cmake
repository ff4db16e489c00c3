include(CMakePackageConfigHelpers)

hawkesweep_remember_libraries(hawkesweep_library .)
if(HAWKESWEEP_PROGRAM)
    hawkesweep_remember_libraries(hawkesweep ../lib)
    install(TARGETS hawkesweep COMPONENT program)
endif()

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/hawkesweep)
set(data_dir ${CMAKE_INSTALL_DATADIR}/hawkesweep)

install(TARGETS hawkesweep_library EXPORT hawkesweep)
install(DIRECTORY engine/include/hawkesweep TYPE INCLUDE)
install(DIRECTORY sweeps scripts/slurm DESTINATION ${data_dir} COMPONENT program)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md TYPE DOC OPTIONAL)

# The public headers need no other library, so the exported target is the whole package.
install(EXPORT hawkesweep NAMESPACE hawkesweep:: FILE hawkesweepConfig.cmake
    DESTINATION ${package_dir})
write_basic_package_version_file(hawkesweepConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/hawkesweepConfigVersion.cmake DESTINATION ${package_dir})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The hawkesweep developers")
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR})
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Simulates networks of spiking neurons and tests which approximations foresee\nthat their rates run away, on one computer or on a cluster.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
file(STRINGS scripts/packages.txt run_packages REGEX "^run ")
string(REGEX REPLACE "(^|;)run +" " " run_packages "${run_packages}")
string(STRIP "${run_packages}" run_packages)
string(REGEX REPLACE " +" ", " CPACK_DEBIAN_PACKAGE_DEPENDS "${run_packages}")
set(CPACK_VERBATIM_VARIABLES ON)
include(CPack)
