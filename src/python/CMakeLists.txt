# Leaves a package that can be imported in this folder of the build tree.
find_package(Python3 3.11 REQUIRED COMPONENTS Interpreter Development.Module)

file(GLOB sources CONFIGURE_DEPENDS extension/*.c)
Python3_add_library(kkz_python MODULE ${sources})
target_include_directories(kkz_python PRIVATE ..)
target_link_libraries(kkz_python PRIVATE kkz_static PkgConfig::KKZ_DEPENDENCIES)
if(CMAKE_EXECUTABLE_FORMAT STREQUAL ELF)
    target_link_options(kkz_python PRIVATE LINKER:--exclude-libs,ALL) # another libkkz may be loaded
endif()
set_target_properties(kkz_python PROPERTIES
    OUTPUT_NAME _kkz SUFFIX .abi3.so LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/kkz)

file(GLOB files RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS kkz/*.py kkz/*.pyi kkz/py.typed)
foreach(file ${files})
    configure_file(${file} ${file} COPYONLY)
endforeach()
