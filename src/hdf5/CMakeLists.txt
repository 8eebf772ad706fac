# Leaves the plugin alone in plugins/, which HDF5_PLUGIN_PATH may name.
add_library(kkz_hdf5 MODULE plugin.c)
target_link_libraries(kkz_hdf5 PRIVATE kkz_static PkgConfig::KKZ_HDF5_MODULE PkgConfig::KKZ_DEPENDENCIES)
if(CMAKE_EXECUTABLE_FORMAT STREQUAL ELF)
    target_link_options(kkz_hdf5 PRIVATE LINKER:--exclude-libs,ALL) # another libkkz may be loaded
endif()
set_target_properties(kkz_hdf5 PROPERTIES
    OUTPUT_NAME h5kkz C_VISIBILITY_PRESET default LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/plugins)

find_file(KKZ_HDF5_SETTINGS H5pubconf.h HINTS ${KKZ_HDF5_MODULE_INCLUDE_DIRS} REQUIRED)
file(STRINGS ${KKZ_HDF5_SETTINGS} line REGEX "^#define H5_DEFAULT_PLUGINDIR ")
string(REGEX MATCH "/[^\":]*" searched "${line}")

# HDF5 looks in one folder of the system's. Under any other prefix, the user must name the folder.
if(KKZ_INSTALL)
    install(CODE "
        set(folder \"\${CMAKE_INSTALL_PREFIX}/${CMAKE_INSTALL_LIBDIR}/hdf5/plugins\")
        if(CMAKE_INSTALL_PREFIX MATCHES \"^/usr(/local)?/?$\" AND NOT \"${searched}\" STREQUAL \"\")
            set(folder \"${searched}\")
        else()
            message(STATUS \"For HDF5 to find kkz, set HDF5_PLUGIN_PATH=\${folder}\")
        endif()
        file(INSTALL \"$<TARGET_FILE:kkz_hdf5>\" DESTINATION \"\${folder}\" TYPE MODULE)"
        COMPONENT hdf5)
endif()
