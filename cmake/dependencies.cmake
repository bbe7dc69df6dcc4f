# Finds what the build needs. What is missing or too old stops it, with the remedy.

function(freshsim_missing name version package)
  message(FATAL_ERROR "freshsim needs ${name} ${version} or later, and found none. On Debian or Ubuntu, run ./dev build, "
    "or install ${package}. Elsewhere install it, and add its folder to CMAKE_PREFIX_PATH.")
endfunction()

# Some libraries accept only their own major version in find_package, so versions are compared here.
macro(freshsim_find name version)
  find_package(${name} QUIET ${ARGN})
  if(${name}_FOUND AND ${name}_VERSION AND ${name}_VERSION VERSION_LESS ${version})
    message(STATUS "${name} ${${name}_VERSION} is too old")
    set(${name}_FOUND FALSE)
  endif()
endmacro()

macro(freshsim_require name version package)
  freshsim_find(${name} ${version} ${ARGN})
  if(NOT ${name}_FOUND)
    freshsim_missing(${name} ${version} ${package})
  endif()
endmacro()

# For the two libraries that Ubuntu 22.04 lacks.
macro(freshsim_fetch name version package repository tag)
  if(NOT FRESHSIM_FETCH)
    freshsim_missing(${name} ${version} "${package} (or pass -DFRESHSIM_FETCH=ON to download it)")
  endif()
  include(FetchContent)
  # With no such subfolder, the library's own build is not run.
  FetchContent_Declare(${name} GIT_REPOSITORY https://github.com/${repository} GIT_TAG ${tag} GIT_SHALLOW ON SOURCE_SUBDIR none)
  FetchContent_MakeAvailable(${name})
endmacro()

if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 11)
  freshsim_missing(GCC 11 g++-11)
endif()
freshsim_require(Boost 1.74 "libboost-dev and libboost-program-options-dev" CONFIG COMPONENTS program_options)

include(CheckCXXSourceCompiles)
check_cxx_source_compiles("#include <charconv>\nint main() { return __cpp_lib_to_chars == 0; }" FRESHSIM_HAS_FROM_CHARS)
if(NOT FRESHSIM_HAS_FROM_CHARS)
  freshsim_require(FastFloat 3 libfast-float-dev)
endif()

freshsim_require(fmt 8 libfmt-dev)
freshsim_require(TBB 2021 libtbb-dev)
freshsim_require(Eigen3 3.4 libeigen3-dev NO_MODULE)
# Matrices begin on a line of the cache, as the widest vectors need.
target_compile_definitions(Eigen3::Eigen INTERFACE EIGEN_MAX_ALIGN_BYTES=64 EIGEN_MAX_STATIC_ALIGN_BYTES=16)
freshsim_require(nlohmann_json 3.10 nlohmann-json3-dev)
freshsim_require(Iconv 0 libc6-dev)
freshsim_require(SQLite3 3.27 libsqlite3-dev)
freshsim_require(PkgConfig 0 pkg-config)
pkg_check_modules(nlopt QUIET IMPORTED_TARGET nlopt>=2.6)
if(NOT nlopt_FOUND)
  freshsim_missing(NLopt 2.6 libnlopt-dev)
endif()

find_path(TOMLPLUSPLUS_INCLUDE_DIR toml++/toml.h)
if(NOT TOMLPLUSPLUS_INCLUDE_DIR)
  freshsim_fetch(tomlplusplus 3.3 libtomlplusplus-dev marzer/tomlplusplus v3.3.0)
  set(TOMLPLUSPLUS_INCLUDE_DIR ${tomlplusplus_SOURCE_DIR}/include)
endif()

find_package(hwy 1.0 QUIET CONFIG)
if(NOT hwy_FOUND)
  freshsim_fetch(highway 1.0 libhwy-dev google/highway 1.0.3)
  add_library(fetched_hwy STATIC ${highway_SOURCE_DIR}/hwy/targets.cc ${highway_SOURCE_DIR}/hwy/per_target.cc)
  target_include_directories(fetched_hwy SYSTEM PUBLIC ${highway_SOURCE_DIR})
  target_compile_options(fetched_hwy PRIVATE -w)
  set_target_properties(fetched_hwy PROPERTIES UNITY_BUILD OFF)
  add_library(hwy::hwy ALIAS fetched_hwy)
endif()
