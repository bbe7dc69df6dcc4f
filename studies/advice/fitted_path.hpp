#pragma once

#include "model/log.hpp"
#include "studies/options/options.hpp"

namespace freshsim {

/// A long path of the chain that fits a log's snapshots. Rows that only look like snapshots are taken as
/// such.
Log fitted_path(const Log& log, const ReplayOptions& options, const Callbacks& callbacks);

}  // namespace freshsim
