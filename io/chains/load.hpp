#pragma once

#include <string>

#include "io/chains/read_chain.hpp"

namespace freshsim {

/// A file of data/ that is compiled in.
struct DataFile {
  std::string_view name;
  std::string_view text;
};

/// Opens a CHAIN argument: a file (looked for in `folder` if relative), `-`, a literal,
/// `example:NAME` or `family:NAME:...`.
LoadedChain load_chain(const std::string& argument, const ReadOptions& options = {},
                       const Callbacks& callbacks = {}, const std::string& folder = "");

}  // namespace freshsim
