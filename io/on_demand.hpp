#pragma once

#include <dlfcn.h>

#include "model/error.hpp"

namespace freshsim {

/// A function of a library that is loaded when it is first used. With all that they need in turn, matio and
/// libzip would take over half of every start.
inline void* library_function(const char* file, const char* name) {
  void* library = dlopen(file, RTLD_LAZY);
  void* found = library != nullptr ? dlsym(library, name) : nullptr;
  if (found == nullptr) refuse("this file needs the library {}, which does not load; install it", file);
  return found;
}

}  // namespace freshsim

#define FRESHSIM_ON_DEMAND(file, name)                                                                      \
  ([] {                                                                                                     \
    static const auto found = reinterpret_cast<decltype(&(name))>(freshsim::library_function(file, #name)); \
    return found;                                                                                           \
  }())
