# Two modules with no runtime of Emscripten's: one that only decodes, and one that does everything.
list(FILTER library_sources EXCLUDE REGEX "/src/store/|/calendar[.]c$")
set_target_properties(kkz_objects PROPERTIES SOURCES "${library_sources}")
# What seldom runs, or has a copy of its loop for each width, is built for size.
set(cold ${library_sources})
list(FILTER cold INCLUDE REGEX "/src/(decode/(cursor|members|parity|recover|seek)|container|filter/numbers)/")
set_source_files_properties(${cold} TARGET_DIRECTORY kkz_objects PROPERTIES COMPILE_OPTIONS -Os)
add_library(kkz_static STATIC ${objects})
add_executable(decoder binding/job.c binding/decoding.c)
add_executable(kkz binding/job.c binding/decoding.c binding/encoding.c)
foreach(target decoder kkz)
    set_target_properties(${target} PROPERTIES SUFFIX .wasm)
    target_include_directories(${target} PRIVATE .. ../include)
    target_link_libraries(${target} PRIVATE kkz_static ${KKZ_LIBRARIES})
    target_link_options(${target} PRIVATE --no-entry -sSTANDALONE_WASM -sERROR_ON_UNDEFINED_SYMBOLS=0
        -sWARN_ON_UNDEFINED_SYMBOLS=0 -sALLOW_MEMORY_GROWTH -sMAXIMUM_MEMORY=4GB -sINITIAL_MEMORY=1536KB -sTOTAL_STACK=1MB
        -msimd128 -mbulk-memory -msign-ext -mnontrapping-fptoint)
endforeach()

# For assemble.js.
set(licenses ${PROJECT_SOURCE_DIR}/LICENSE ${KKZ_ZSTD_FOLDER}/LICENSE ${KKZ_XXHASH_FOLDER}/LICENSE ${KKZ_DIVSUFSORT_FOLDER}/COPYING)
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/licenses.txt "${licenses}")
