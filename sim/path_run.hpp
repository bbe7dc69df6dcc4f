#pragma once

#include <optional>
#include <string>

#include "model/callbacks.hpp"
#include "sim/engine.hpp"
#include "sim/estimate.hpp"

namespace freshsim::sim {

enum class EngineKind { vector, reference };

struct Effort {
  std::optional<double> events;  ///< Run about this many, whatever the precision.
  double precision = 1e-4;
  double max_events = 2e10;
  double confidence = 0.95;
  std::uint64_t seed = 1;
  bool variance_reduction = false;   ///< Use control variates, wherever they apply.
  std::optional<EngineKind> engine;  ///< Unset: the vector engine, wherever it applies.
};

struct Simulation {
  std::vector<Estimate> values;  ///< For each plan.
  /// Each value over that of the martingale estimator on the same path, less one.
  std::vector<Estimate> gains;
  Estimate query_rate;
  double time = 0;
  std::uint64_t events = 0;                        ///< Jumps and queries, after the warm-up.
  std::optional<std::uint64_t> stage_transitions;  ///< Only the reference engine has them as events.
  std::string doubt;                               ///< Why no interval can be trusted. Empty if they can.
  bool partial = false;                            ///< The caller interrupted.
};

/// Refuses the vector engine where it does not apply.
EngineKind choose_engine(const Monitor& monitor, const Effort& effort);

/// Whether variance reduction is asked for and applies: on the vector engine, for a small chain.
bool uses_controls(const Chain& chain, const Monitor& monitor, const Effort& effort);

/// The same bits for the same system and effort, on any number of threads.
Simulation simulate(const System& system, const Effort& effort, const Callbacks& callbacks = {});

/// The key of a system's random streams. The plans have no part in it, so they all see the same path.
Key stream_key(const System& system, std::uint64_t seed);

/// A first guess at the events that a run will take.
double planned_events(const Effort& effort);

}  // namespace freshsim::sim
