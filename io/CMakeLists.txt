freshsim_room(io USES model)
freshsim_embed(io chains csv generic4 star5 bdc4 bdc6 star4 star6 bdc4-policy ring4)
target_link_libraries(freshsim_io PRIVATE Boost::headers nlohmann_json::nlohmann_json Iconv::Iconv SQLite::SQLite3
  PkgConfig::muparser)

# A build without one of these libraries refuses its formats by name.
function(freshsim_optional_library name formats)
  string(TOUPPER ${name} upper)
  option(FRESHSIM_${upper} "Read ${formats} files where ${name} is found" ON)
  if(FRESHSIM_${upper})
    pkg_check_modules(${name} QUIET IMPORTED_TARGET ${name})
  endif()
  if(FRESHSIM_${upper} AND ${name}_FOUND)
    target_link_libraries(freshsim_io PRIVATE PkgConfig::${name})
    target_compile_definitions(freshsim_io PRIVATE FRESHSIM_HAS_${upper})
  else()
    message(STATUS "Without ${name}, ${formats} files are refused")
  endif()
endfunction()

freshsim_optional_library(zlib ".gz and compressed .mat")
freshsim_optional_library(libzip ".xlsx and .npz")
freshsim_optional_library(pugixml .xlsx)
freshsim_optional_library(matio .mat)

freshsim_light_folders(io code binary inputs output packed process io)
