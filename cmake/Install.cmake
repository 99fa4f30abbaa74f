# The installed package: headers, the manual, CMake and pkg-config files, all relocatable; and CPack.
include(CMakePackageConfigHelpers)
set(config_dir ${CMAKE_INSTALL_DATADIR}/cmake/rattleopt)

install(DIRECTORY include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES LICENSE README.md DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/rattleopt)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/rattleopt)
# The headers need no build, so the program goes in only if it has been built.
if(TARGET sphere_eigenvalue)
  install(PROGRAMS $<TARGET_FILE:sphere_eigenvalue> TYPE BIN OPTIONAL)
endif()
install(TARGETS rattleopt EXPORT rattleoptTargets)
install(EXPORT rattleoptTargets NAMESPACE rattleopt:: DESTINATION ${config_dir})

write_basic_package_version_file(${PROJECT_BINARY_DIR}/rattleoptConfigVersion.cmake
                                 COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)
install(FILES cmake/rattleoptConfig.cmake ${PROJECT_BINARY_DIR}/rattleoptConfigVersion.cmake
        DESTINATION ${config_dir})

file(RELATIVE_PATH pkgconfig_to_include ${CMAKE_INSTALL_FULL_DATADIR}/pkgconfig
     ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/rattleopt.pc.in rattleopt.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/rattleopt.pc DESTINATION ${CMAKE_INSTALL_DATADIR}/pkgconfig)

if(PROJECT_IS_TOP_LEVEL)
  # Otherwise both would first build everything, the tests included.
  set(CMAKE_SKIP_INSTALL_ALL_DEPENDENCY ON)
  set(CMAKE_SKIP_PACKAGE_ALL_DEPENDENCY ON)
  set(CPACK_GENERATOR TGZ)
  find_program(RATTLEOPT_DPKG dpkg)
  if(RATTLEOPT_DPKG)
    list(APPEND CPACK_GENERATOR DEB)
  endif()
  set(CPACK_PACKAGE_FILE_NAME rattleopt-${PROJECT_VERSION})
  set(CPACK_PACKAGE_CONTACT "The rattleopt authors")
  set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_NAME librattleopt-dev)
  set(CPACK_DEBIAN_PACKAGE_SECTION libdevel)
  set(CPACK_PROJECT_CONFIG_FILE ${PROJECT_SOURCE_DIR}/cmake/Package.cmake)
  set(CPACK_RATTLEOPT_PROGRAM ${PROJECT_BINARY_DIR}/examples/sphere_eigenvalue)
  set(CPACK_RATTLEOPT_DEBIAN_DOCS ${PROJECT_BINARY_DIR}/debian_docs)
  configure_file(LICENSE ${CPACK_RATTLEOPT_DEBIAN_DOCS}/copyright COPYONLY)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "libeigen3-dev (>= 3.4)")
  set(CPACK_SOURCE_IGNORE_FILES "/\\\\.git/" "/build[^/]*/")
  include(CPack)
endif()
