# Read when a package is made. One that holds the program is for one architecture, and needs the
# program's shared libraries.
if(EXISTS ${CPACK_RATTLEOPT_PROGRAM})
  find_program(shlibdeps dpkg-shlibdeps)
  find_program(file_tool file)
  if(shlibdeps AND file_tool)
    set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  endif()
else()
  set(CPACK_DEBIAN_PACKAGE_ARCHITECTURE all)
endif()

# Debian's policy wants the licence under the name of the package.
if(CPACK_GENERATOR STREQUAL DEB)
  set(CPACK_INSTALLED_DIRECTORIES ${CPACK_RATTLEOPT_DEBIAN_DOCS} usr/share/doc/${CPACK_DEBIAN_PACKAGE_NAME})
endif()
