add_library(kkz-faults MODULE cli/faults.c)
set_target_properties(kkz-faults PROPERTIES C_VISIBILITY_PRESET default)
target_link_libraries(kkz-faults PRIVATE ${CMAKE_DL_LIBS})

file(GLOB examples CONFIGURE_DEPENDS ../docs/examples/*.c)
foreach(example ${examples})
    get_filename_component(name ${example} NAME_WE)
    add_executable(example-${name} ${example})
    target_link_libraries(example-${name} PRIVATE kkz::kkz)
endforeach()

if(NOT KKZ_TESTS)
    return()
endif()

pkg_check_modules(CRITERION REQUIRED IMPORTED_TARGET criterion)

file(GLOB test_sources CONFIGURE_DEPENDS */*_test.c)
add_executable(kkz-tests ${test_sources} container/forge.c support/checks.c support/recovered.c
    support/subjects.c)
target_compile_definitions(kkz-tests PRIVATE TESTS_FOLDER="${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(kkz-tests PRIVATE kkz_support PkgConfig::CRITERION)
target_link_options(kkz-tests PRIVATE LINKER:--wrap=pthread_create)

add_executable(kkz-factorizers bench/factorizers.c bench/rivals.c)
target_link_libraries(kkz-factorizers PRIVATE kkz_support)

add_executable(kkz-decoders bench/decoders.c)
target_link_libraries(kkz-decoders PRIVATE kkz_support)

add_executable(kkz-examples bench/examples.c)
target_link_libraries(kkz-examples PRIVATE kkz_command)
target_link_options(kkz-examples PRIVATE LINKER:--wrap=kkz_beats LINKER:--wrap=kkz_add_pieces)

add_executable(kkz-calls bench/calls.c)
target_link_libraries(kkz-calls PRIVATE kkz_support)

add_executable(kkz-traced bench/trace.c)
target_link_libraries(kkz-traced PRIVATE kkz_command)
foreach(name pool_for pool_start pool_wait pool_is_done turn_wait turn_pass)
    target_link_options(kkz-traced PRIVATE LINKER:--wrap=kkz_${name})
endforeach()
