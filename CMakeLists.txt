cmake_minimum_required(VERSION 3.19)

file(STRINGS src/include/kkz.h version_line REGEX "^#define KKZ_VERSION ")
string(REGEX MATCH "[0-9.]+" version "${version_line}")
project(kkz VERSION ${version} LANGUAGES C
        DESCRIPTION "LZ77 compressor and compressibility meter")

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" top_level)
option(KKZ_DECODER_ONLY "Build only a small library that decodes, with no threads or files" OFF)
option(KKZ_TESTS "Build the tests and the benchmark's programs; needs Criterion" OFF)
option(KKZ_TEST_HELPERS "Build what the command's tests need, without Criterion" OFF)
option(KKZ_FUZZ "Build the fuzzers, over a library that ignores checksums; needs clang" OFF)
option(KKZ_WERROR "Treat warnings as errors" OFF)
option(KKZ_PROBES "Use what the system has beyond POSIX; off tests the plain fallbacks" ON)
option(KKZ_ISAL "Use ISA-L if it is found; without it, parity can be used but not added" ON)
option(KKZ_COMMAND "Build the command, which also needs zlib and liblzma" ON)
option(KKZ_PYTHON "Build the Python extension; needs the headers of Python 3.11 or later" OFF)
option(KKZ_HDF5 "Build the filter plugin for HDF5, if that is found" ${top_level})
option(KKZ_INSTALL "Add the rules for installing and packaging" ${top_level})
set(KKZ_SANITIZE "" CACHE STRING "The value for -fsanitize, such as address,undefined")

if(top_level AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
endif()

if(KKZ_DECODER_ONLY OR EMSCRIPTEN)
    set(platform plain)
    set(KKZ_PROBES OFF)
    set(KKZ_ISAL OFF)
    add_compile_definitions(KKZ_PLAIN)
elseif(WIN32)
    set(platform windows)
    set(KKZ_PROBES OFF)
else()
    set(platform posix)
endif()
if(EMSCRIPTEN)
    set(CMAKE_C_FLAGS_RELEASE "-O2 -DNDEBUG") # -O3 is larger, and no faster
    add_compile_options(-msimd128 -msse2 -mbulk-memory -msign-ext -mnontrapping-fptoint)
else()
    set(CMAKE_POSITION_INDEPENDENT_CODE ON)
endif()
if(MINGW AND CMAKE_C_COMPILER_ID STREQUAL GNU)
    # GCC does not align the stack for AVX there.
    add_compile_options(-Wa,-muse-unaligned-vector-move)
endif()
set(CMAKE_C_VISIBILITY_PRESET hidden)

include(GNUInstallDirs)
include(src/package/dependencies.cmake)

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
add_compile_definitions(_GNU_SOURCE _FILE_OFFSET_BITS=64)
add_compile_options(-Wall -Wextra -Wconversion -Wshadow $<$<BOOL:${KKZ_WERROR}>:-Werror>)
if(WIN32)
    # GCC would check the formats as Microsoft's printf reads them, and MinGW's own is used.
    add_compile_definitions(_POSIX_THREAD_SAFE_FUNCTIONS _WIN32_WINNT=0x0601 WIN32_LEAN_AND_MEAN NOGDI)
    add_compile_options(-Wno-format)
    add_link_options(-static LINKER:--stack,8388608 $<$<CONFIG:Release>:-s>)
endif()
if(NOT CMAKE_BUILD_TYPE)
    add_compile_options(-O2) # inside a project that chose no build type
endif()
if(KKZ_SANITIZE)
    add_compile_definitions(KKZ_SANITIZED)
    add_compile_options(-fsanitize=${KKZ_SANITIZE} -fno-sanitize-recover=all -g1)
    add_link_options(-fsanitize=${KKZ_SANITIZE})
endif()
if(KKZ_FUZZ)
    add_compile_definitions(FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION)
    add_compile_options(-fsanitize=fuzzer-no-link)
endif()

include(src/package/probes.cmake)

# ---- The library ----

# kkz_sources(VARIABLE FOLDER...) lists those folders of src/, without the other systems' files.
function(kkz_sources variable)
    list(TRANSFORM ARGN REPLACE ".+" "${PROJECT_SOURCE_DIR}/src/\\0/*.c")
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${ARGN})
    set(others posix windows plain)
    list(REMOVE_ITEM others ${platform})
    list(JOIN others | others)
    list(FILTER sources EXCLUDE REGEX "/platform/(${others})/[^/]*$")
    set(${variable} ${sources} PARENT_SCOPE)
endfunction()

if(KKZ_DECODER_ONLY)
    include(src/package/decoder.cmake)
    return()
endif()

kkz_sources(library_sources platform base entropy lz77 parse cost filter far container match encode decode measure store)
# These are built for 64-bit positions too.
set(wide_sources lz77/kkp lz77/sort lz77/split_sort measure/given_sa measure/steps measure/walk)
list(TRANSFORM wide_sources REPLACE ".+" "src/\\0.c")

add_library(kkz_objects OBJECT ${library_sources})
add_library(kkz_objects64 OBJECT ${wide_sources})
target_compile_definitions(kkz_objects64 PRIVATE INDEX_BITS=64)
foreach(target kkz_objects kkz_objects64)
    target_include_directories(${target} PRIVATE src src/include)
    target_link_libraries(${target} PRIVATE ${KKZ_LIBRARIES})
endforeach()

set(objects $<TARGET_OBJECTS:kkz_objects> $<TARGET_OBJECTS:kkz_objects64>)
if(EMSCRIPTEN)
    add_subdirectory(src/web)
    return()
endif()
add_library(kkz_shared SHARED ${objects})
add_library(kkz_static STATIC ${objects})
set_target_properties(kkz_shared PROPERTIES
    EXPORT_NAME kkz VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
foreach(target kkz_shared kkz_static)
    set_target_properties(${target} PROPERTIES OUTPUT_NAME kkz)
    target_link_libraries(${target} PRIVATE ${KKZ_LIBRARIES})
    target_include_directories(${target} INTERFACE
        $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/src/include>
        $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
endforeach()
if(WIN32)
    include(src/package/windows.cmake)
endif()
add_library(kkz::kkz ALIAS kkz_shared)
add_library(kkz::kkz_static ALIAS kkz_static)

# ---- The command ----

if(KKZ_COMMAND OR KKZ_INSTALL OR KKZ_TESTS OR KKZ_FUZZ)
    kkz_find_unpackers()
    kkz_sources(command_sources cli)
    add_library(kkz_command OBJECT ${command_sources})
    target_include_directories(kkz_command PUBLIC src)
    target_link_libraries(kkz_command PUBLIC kkz_static kkz_unpackers ${KKZ_LIBRARIES})
    add_executable(kkz)
    target_link_libraries(kkz PRIVATE kkz_command)
    foreach(alias unkkz kkzcat)
        add_custom_command(TARGET kkz POST_BUILD
            COMMAND ${CMAKE_COMMAND} -E $<IF:$<BOOL:${WIN32}>,copy,create_symlink> $<TARGET_FILE_NAME:kkz>
                    ${PROJECT_BINARY_DIR}/${alias}${CMAKE_EXECUTABLE_SUFFIX})
    endforeach()
    foreach(script kkzgrep kkzless kkzdiff)
        configure_file(src/cli/scripts/${script} ${script} COPYONLY)
    endforeach()
endif()

# ---- Python and HDF5 ----

if(KKZ_PYTHON)
    add_subdirectory(src/python)
endif()
if(KKZ_HDF5 AND NOT KKZ_SANITIZE AND NOT KKZ_SOURCES)
    pkg_check_modules(KKZ_HDF5_MODULE QUIET IMPORTED_TARGET hdf5)
    if(KKZ_HDF5_MODULE_FOUND)
        add_subdirectory(src/hdf5)
    endif()
endif()

# ---- Installing and packaging ----

if(KKZ_INSTALL AND NOT KKZ_SOURCES)
    include(src/package/install.cmake)
endif()

# ---- Tests and fuzzers ----

if(KKZ_TESTS OR KKZ_TEST_HELPERS OR KKZ_FUZZ)
    file(GLOB plain_decoder CONFIGURE_DEPENDS format/*.c)
    add_library(kkz_support STATIC ${plain_decoder}
        tests/support/blob.c tests/support/brute_force.c tests/support/deflated.c
        tests/support/numeric.c tests/support/samples.c tests/support/structured.c)
    target_include_directories(kkz_support PUBLIC format src tests)
    target_link_libraries(kkz_support PUBLIC kkz_static kkz_unpackers ${KKZ_LIBRARIES})
    add_executable(kkz-sample tests/support/print_sample.c)
    target_link_libraries(kkz-sample PRIVATE kkz_support)
endif()
if(KKZ_TESTS OR KKZ_TEST_HELPERS)
    add_subdirectory(tests)
endif()
if(KKZ_FUZZ)
    add_subdirectory(fuzz)
endif()
