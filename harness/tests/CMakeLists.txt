find_package(GTest REQUIRED)
find_package(Python3 REQUIRED COMPONENTS Interpreter)
include(GoogleTest)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_executable(unit_tests ${sources})
target_include_directories(unit_tests PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(unit_tests PRIVATE runner report reference_ue pugixml::pugixml GTest::gtest_main)
# They build in half the time, and still run in seconds.
target_compile_options(unit_tests PRIVATE -O0)
target_precompile_headers(unit_tests PRIVATE ${COMMON_HEADERS} <gtest/gtest.h>)
set_source_files_properties(support/files.cpp PROPERTIES COMPILE_DEFINITIONS
  "SOSCHECK_SOURCE_DIR=\"${PROJECT_SOURCE_DIR}\"")
gtest_discover_tests(unit_tests DISCOVERY_TIMEOUT 60 PROPERTIES TIMEOUT 60)

# test_suite.py runs it on the traces of its run.
add_executable(cut_traces ${PROJECT_SOURCE_DIR}/tools/tests/cut_traces.cpp)
target_link_libraries(cut_traces PRIVATE runner)

# The end-to-end tests drive the program beside Kamailio, SIPp, tshark, tcpdump and Chromium.
file(GLOB scripts CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/tools/tests/test_*.py)
foreach(script ${scripts})
  get_filename_component(name ${script} NAME_WE)
  add_test(NAME ${name} COMMAND ${PROJECT_SOURCE_DIR}/tools/tests/isolated ${Python3_EXECUTABLE} -B ${script} -v)
  set_tests_properties(${name} PROPERTIES ENVIRONMENT SOSCHECK=$<TARGET_FILE:soscheck> TIMEOUT 600
    SKIP_REGULAR_EXPRESSION "\nOK \\(skipped=")
endforeach()
# The longest starts first, so that the others run beside it.
set_tests_properties(test_selftest PROPERTIES COST 1000)
