#pragma once

#include <string_view>

#include "io/chains/raw_chain.hpp"
#include "io/chains/read_options.hpp"

namespace freshsim {

// A reader is declared with the options and without; it defines the form that it needs.
#define FRESHSIM_FORMAT(id, name, content, takes) \
  bool is_##id(std::string_view);                 \
  RawChain read_##id(std::string_view);           \
  RawChain read_##id(std::string_view, const ReadOptions&);
#include "io/chains/formats.def"
#undef FRESHSIM_FORMAT

}  // namespace freshsim
