#pragma once

#include <string>

#include "model/formats/read_chain.hpp"

namespace freshsim {

/// Opens a CHAIN argument: a file (looked for in `folder` if relative), `-`, a literal,
/// `example:NAME` or `family:NAME:...`.
LoadedChain load_chain(const std::string& argument, const ReadOptions& options = {},
                       const Callbacks& callbacks = {}, const std::string& folder = "");

}  // namespace freshsim
