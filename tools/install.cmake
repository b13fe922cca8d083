# What `cmake --install` and `cpack` deliver. The program finds its data by the way from its own folder.
add_custom_command(OUTPUT soscheck.1 soscheck.bash DEPENDS soscheck
  COMMAND soscheck print man > soscheck.1
  COMMAND soscheck print completion > soscheck.bash)
add_custom_target(manual ALL DEPENDS soscheck.1 soscheck.bash)

set(data ${CMAKE_INSTALL_DATADIR}/soscheck)
install(TARGETS soscheck)
install(DIRECTORY testcases scenarios DESTINATION ${data})
install(DIRECTORY tools/reference tools/adapters DESTINATION ${data}/tools USE_SOURCE_PERMISSIONS
  PATTERN __pycache__ EXCLUDE)
install(FILES reports/report.schema.json DESTINATION ${data}/reports)
install(DIRECTORY docs examples DESTINATION ${CMAKE_INSTALL_DOCDIR} USE_SOURCE_PERMISSIONS)
install(FILES README.md CONTRIBUTING.md DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} RENAME copyright)
install(FILES ${PROJECT_BINARY_DIR}/soscheck.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${PROJECT_BINARY_DIR}/soscheck.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions
  RENAME soscheck)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The soscheck developers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "conformance tests for IMS emergency calls")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
  "Plays the network for a UE, or the neighbours of an IMS node, and judges the\ntrace or a capture by 3GPP TS 23.167 and TS 24.229.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "kamailio, kamailio-utils-modules, sip-tester")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "kamailio-tls-modules, openssl, python3, tshark")
set(CPACK_STRIP_FILES ON)
include(CPack)
