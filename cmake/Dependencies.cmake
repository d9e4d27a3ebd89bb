find_package(PkgConfig REQUIRED)

function(missing_dependency what package)
  message(FATAL_ERROR "${what} is missing. On Debian it is in ${package}; scripts/install-dependencies installs all.")
endfunction()

macro(require_module prefix module package)
  pkg_check_modules(${prefix} IMPORTED_TARGET ${module})
  if(NOT ${prefix}_FOUND)
    missing_dependency("${module}" ${package})
  endif()
endmacro()

require_module(GLIB glib-2.0>=2.68 libglib2.0-dev)
require_module(JSON json-glib-1.0 libjson-glib-dev)
require_module(YAML yaml-0.1 libyaml-dev)
require_module(PCAP libpcap libpcap-dev)
require_module(ZLIB zlib zlib1g-dev)
require_module(WIRESHARK wireshark>=4.0 libwireshark-dev)

# libnet ships no pkg-config file on Debian 12.
find_library(LIBNET_LIBRARY net)
if(NOT LIBNET_LIBRARY)
  missing_dependency(libnet libnet1-dev)
endif()
