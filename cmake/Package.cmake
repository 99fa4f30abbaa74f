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
