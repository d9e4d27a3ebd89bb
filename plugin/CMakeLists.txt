# What the protocols share is linked into each plugin, so every plugin has its own copy of that state.
file(GLOB shared_sources CONFIGURE_DEPENDS *.c)
add_library(dissection STATIC ${shared_sources})
target_link_libraries(dissection PUBLIC wire PkgConfig::WIRESHARK)

# add_plugin(<protocol>) builds <protocol>/*.c into <protocol>.so.
function(add_plugin protocol)
  file(GLOB sources CONFIGURE_DEPENDS ${protocol}/*.c)
  add_library(${protocol}_plugin MODULE ${sources})
  target_link_libraries(${protocol}_plugin PRIVATE dissection)
  set_target_properties(${protocol}_plugin PROPERTIES PREFIX "" OUTPUT_NAME ${protocol}
                                                      LIBRARY_OUTPUT_DIRECTORY "${PLUGIN_BUILD_FOLDER}")
  install_for_wireshark(plugins FILE "${PLUGIN_BUILD_FOLDER}/${protocol}.so")
endfunction()

add_plugin(epa)
