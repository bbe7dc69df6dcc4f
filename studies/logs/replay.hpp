#pragma once

#include "sim/replay_run.hpp"
#include "studies/options/options.hpp"
#include "validation/verdict.hpp"

namespace freshsim {

struct Replay {
  std::vector<Row> rows;
  std::vector<sim::Variation> variations;  ///< One for each row.
  bool parts_are_units = false;
  std::string model;  ///< That the estimators were built on.
  ScoreTraits score;
  bool partial = false;
};

/// Runs the monitor that the options describe against the recorded paths.
Replay replay_log(Log log, Options options, const Callbacks& callbacks);

}  // namespace freshsim
