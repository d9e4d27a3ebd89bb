find_package(Threads REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
list(REMOVE_ITEM sources "${CMAKE_CURRENT_SOURCE_DIR}/main.c")
add_library(generator STATIC ${sources})
target_link_libraries(generator PUBLIC bench wire PkgConfig::JSON PkgConfig::PCAP PkgConfig::ZLIB ${LIBNET_LIBRARY} Threads::Threads)

add_executable(epagen main.c)
target_link_libraries(epagen PRIVATE generator)
set_target_properties(epagen PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
install(TARGETS epagen)
