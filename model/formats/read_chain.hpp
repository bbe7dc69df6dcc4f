#pragma once

#include <string>

#include "model/callbacks.hpp"
#include "model/chain.hpp"

namespace freshsim {

struct ReadOptions {
  std::string format;  ///< Empty: tell by the content.
  bool transpose = false;
};

struct LoadedChain {
  Chain chain;
  std::string format;
};

/// Reads decoded text in any of the formats.
LoadedChain read_chain(std::string_view text, const ReadOptions& options = {},
                       const Callbacks& callbacks = {});

/// Refuses a name that `--input-format` does not take.
void check_format_name(std::string_view name);

/// JSON that `read_chain` turns back into the same chain, bit for bit.
std::string write_chain(const Chain& chain);

}  // namespace freshsim
