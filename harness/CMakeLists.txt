# One library per folder. Each is given an include path that holds its own folder alone, so a file
# can include only the headers of what its folder USES, and a wrong dependency does not compile.
function(soscheck_module name)
  cmake_parse_arguments(ARG "" "" "USES;LIBRARIES" ${ARGN})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${name}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  set(include_root ${PROJECT_BINARY_DIR}/modules/${name})
  file(MAKE_DIRECTORY ${include_root})
  file(RELATIVE_PATH folder ${include_root} ${CMAKE_CURRENT_SOURCE_DIR}/${name})
  file(CREATE_LINK ${folder} ${include_root}/${name} SYMBOLIC)
  add_library(${name} STATIC ${sources})
  target_include_directories(${name} PUBLIC ${include_root})
  target_link_libraries(${name} PUBLIC fmt::fmt ${ARG_USES} PRIVATE ${ARG_LIBRARIES})
endfunction()

soscheck_module(protocol LIBRARIES pugixml::pugixml LibXml2::LibXml2 OpenSSL::Crypto Boost::headers nlohmann_json::nlohmann_json)
soscheck_module(profile USES protocol LIBRARIES tomlplusplus::tomlplusplus)
soscheck_module(trace USES protocol LIBRARIES ${PCAP_LIBRARY} ZLIB::ZLIB ${ZSTD_LIBRARY})
soscheck_module(session USES trace profile)
soscheck_module(rules USES session LIBRARIES Threads::Threads)
soscheck_module(endpoint USES protocol trace profile LIBRARIES Boost::headers OpenSSL::SSL Threads::Threads)
soscheck_module(runner USES endpoint rules LIBRARIES Boost::headers pugixml::pugixml nlohmann_json::nlohmann_json)
soscheck_module(reference_ue USES endpoint LIBRARIES Boost::headers pugixml::pugixml)
soscheck_module(report USES rules)
soscheck_module(redaction USES session LIBRARIES OpenSSL::Crypto)
soscheck_module(reproduction USES endpoint rules)
soscheck_module(evidence USES runner report LIBRARIES OpenSSL::Crypto pugixml::pugixml nlohmann_json::nlohmann_json)
soscheck_module(cli USES evidence reference_ue redaction reproduction LIBRARIES CLI11::CLI11 nlohmann_json::nlohmann_json)

# These build a third faster so. No capture passes through much of them, and load only through the four files below.
foreach(name runner reference_ue reproduction evidence cli)
  target_compile_options(${name} PRIVATE $<$<CONFIG:Release>:-Og>)
endforeach()
set_source_files_properties(runner/case_run.cpp runner/network_run.cpp runner/pacer.cpp runner/repetition.cpp
  PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O2> SKIP_PRECOMPILE_HEADERS ON)

# Most of a file's time goes to these, so they are compiled once for each level of optimisation.
set(COMMON_HEADERS <algorithm> <array> <chrono> <deque> <filesystem> <functional> <map> <memory> <optional> <set> <span>
  <stdexcept> <string> <unordered_map> <variant> <vector> <fmt/core.h>)
target_precompile_headers(protocol PRIVATE ${COMMON_HEADERS})
foreach(name profile trace session rules endpoint report redaction)
  target_precompile_headers(${name} REUSE_FROM protocol)
endforeach()
target_precompile_headers(runner PRIVATE ${COMMON_HEADERS})
foreach(name reference_ue reproduction evidence cli)
  target_precompile_headers(${name} REUSE_FROM runner)
endforeach()
# With them, GCC 12 warns of bounds inside std::string that these files do not pass.
set_source_files_properties(protocol/msd.cpp protocol/sdp.cpp protocol/uri.cpp trace/framing/stream_reader.cpp
  rules/ue/caller_identity.cpp PROPERTIES SKIP_PRECOMPILE_HEADERS ON)

# The page's template, style and script are compiled in, so that a report needs no other file.
foreach(kind html css js)
  file(READ ${PROJECT_SOURCE_DIR}/reports/page.${kind} PAGE_${kind})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/reports/page.${kind})
endforeach()
configure_file(report/page.hpp.in ${PROJECT_BINARY_DIR}/generated/report/page.hpp @ONLY)
target_include_directories(report PRIVATE ${PROJECT_BINARY_DIR}/generated)

file(RELATIVE_PATH data ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR}/soscheck)
set_property(SOURCE cli/installation.cpp PROPERTY COMPILE_DEFINITIONS SOSCHECK_VERSION="${PROJECT_VERSION}"
  SOSCHECK_SOURCE_DIR="${PROJECT_SOURCE_DIR}" SOSCHECK_DATA_FROM_BIN="${data}")

add_executable(soscheck cli/main.cpp)
# The linker keeps the first copy of an inline function, which has to be an optimised one.
target_link_libraries(soscheck PRIVATE
  -Wl,--whole-archive protocol trace session rules report endpoint -Wl,--no-whole-archive cli)
# Sessions are made on one thread and freed on another, which glibc's allocator does slowly.
if(TCMALLOC_LIBRARY AND NOT SOSCHECK_FUZZ AND NOT CMAKE_CXX_FLAGS MATCHES "-fsanitize")
  target_link_libraries(soscheck PRIVATE ${TCMALLOC_LIBRARY})
endif()

if(SOSCHECK_FUZZ)
  add_executable(fuzzer tests/fuzz/targets.cpp)
  target_include_directories(fuzzer PRIVATE tests)
  target_link_libraries(fuzzer PRIVATE rules -fsanitize=fuzzer)
endif()

if(SOSCHECK_TESTS)
  add_subdirectory(tests)
endif()
