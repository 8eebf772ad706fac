# What is installed, and the packages: a .deb and a source archive.
set(data ${CMAKE_INSTALL_DATADIR})
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/kkz)
install(TARGETS kkz)
install(FILES ${PROJECT_BINARY_DIR}/unkkz ${PROJECT_BINARY_DIR}/kkzcat TYPE BIN)
install(FILES src/include/kkz.h src/include/kkz_lz77.h src/include/kkz_store.h TYPE INCLUDE)
install(FILES docs/kkz.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES src/cli/completions/kkz.zsh DESTINATION ${data}/zsh/vendor-completions RENAME _kkz)
foreach(name kkz unkkz kkzcat)
    install(FILES src/cli/completions/kkz.bash
            DESTINATION ${data}/bash-completion/completions RENAME ${name})
    install(FILES src/cli/completions/kkz.fish
            DESTINATION ${data}/fish/vendor_completions.d RENAME ${name}.fish)
endforeach()
foreach(alias unkkz kkzcat)
    file(WRITE ${PROJECT_BINARY_DIR}/${alias}.1 ".so man1/kkz.1\n")
    install(FILES ${PROJECT_BINARY_DIR}/${alias}.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
endforeach()
# The manual keeps the tree's shape, so that its links hold.
install(FILES README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC PATTERN kkz.1 EXCLUDE)
install(FILES format/SPEC.md format/kkz.magic DESTINATION ${CMAKE_INSTALL_DOCDIR}/format)
install(FILES LICENSE TYPE DOC RENAME copyright)

include(CMakePackageConfigHelpers)
write_basic_package_version_file(kkz-config-version.cmake COMPATIBILITY SameMajorVersion)
configure_file(src/package/kkz-config.cmake.in kkz-config.cmake @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/kkz-config.cmake
              ${PROJECT_BINARY_DIR}/kkz-config-version.cmake DESTINATION ${package_folder})
foreach(target kkz_shared kkz_static)
    install(TARGETS ${target} EXPORT ${target})
    install(EXPORT ${target} NAMESPACE kkz:: DESTINATION ${package_folder})
endforeach()

file(RELATIVE_PATH headers_from_libraries
     ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(JOIN KKZ_MODULES ", " required_modules)
string(REPLACE ">=" " >= " required_modules "${required_modules}")
configure_file(src/package/kkz.pc.in kkz.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/kkz.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

set(CPACK_GENERATOR DEB)
# Without the plugin, so that the package does not need HDF5.
set(CPACK_INSTALL_CMAKE_PROJECTS "${PROJECT_BINARY_DIR};kkz;Unspecified;/")
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The kkz authors <authors@kkz.invalid>" CACHE STRING "The .deb's maintainer")
set(CPACK_PRE_BUILD_SCRIPTS ${CMAKE_CURRENT_LIST_DIR}/debian.cmake)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
file(WRITE ${PROJECT_BINARY_DIR}/triggers "activate-noawait ldconfig\n")
file(WRITE ${PROJECT_BINARY_DIR}/shlibs "libkkz ${PROJECT_VERSION_MAJOR} kkz (>= ${PROJECT_VERSION})\n")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_BINARY_DIR}/triggers ${PROJECT_BINARY_DIR}/shlibs)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_PACKAGE_DESCRIPTION "The kkz command, its library and the library's headers.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION utils)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libdivsufsort-dev, libzstd-dev, libxxhash-dev, libisal-dev")
set(CPACK_SOURCE_GENERATOR TGZ)
set(CPACK_SOURCE_PACKAGE_FILE_NAME kkz-${PROJECT_VERSION})
set(CPACK_SOURCE_IGNORE_FILES "^${PROJECT_SOURCE_DIR}/(build[^/]*|[.]git)(/|$)" /__pycache__/
    "/src/python/(build|dist|[^/]*[.]egg-info)(/|$)")
set(CPACK_VERBATIM_VARIABLES ON)
include(CPack)
