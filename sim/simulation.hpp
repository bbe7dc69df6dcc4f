#pragma once

#include <functional>
#include <optional>
#include <string>

#include "model/plan.hpp"
#include "sim/statistics/estimate.hpp"

// What a run is asked for, and what it finds.
namespace freshsim::sim {

enum class EngineKind { vector, reference, gpu };

/// Long paths test every part of a formula, but must mix. Independent cycles need not, but are told the law
/// of the samples.
enum class Method { paths, cycles };

struct Effort {
  std::optional<double> events;  ///< Run about this many, whatever the precision.
  double precision = 1e-4;
  bool precision_is_relative = false;  ///< To the spread of the score, where that is a cost or an age.
  double spread = 1;                   ///< Of the score, as far as the caller knows it.
  double max_events = 2e10;
  double confidence = 0.95;
  std::uint64_t seed = 1;
  bool variance_reduction = false;   ///< Use control variates, wherever they apply.
  std::optional<EngineKind> engine;  ///< Unset: the vector engine, wherever it applies.
  std::optional<Method> method;      ///< Unset: paths, unless they do not mix.

  [[nodiscard]] bool is_in_vectors() const { return engine != EngineKind::reference; }
  [[nodiscard]] bool is_on_gpu() const { return engine == EngineKind::gpu; }
  [[nodiscard]] double allowed_events() const { return events.value_or(max_events); }
  /// A first guess: an ordinary chain has a variance of about one squared spread for each event.
  [[nodiscard]] double planned_events() const {
    return events.value_or(std::min(max_events, 4 * spread * spread / (precision * precision)));
  }
  /// What a run may spend on getting started: as much as on measuring, and a second or so in any case.
  [[nodiscard]] double starting_events() const { return std::max(allowed_events(), 5e7); }
  /// The part of that which scouts may take. They run on the processor, whatever the engine.
  [[nodiscard]] double scouting_events() const {
    return std::min(starting_events(), is_on_gpu() ? Effort().max_events : INFINITY);
  }
};

struct Simulation {
  std::vector<Estimate> values;  ///< For each plan.
  /// Each value over that of the martingale estimator on the same path, less one.
  std::vector<Estimate> gains;
  Estimate query_rate;
  double time = 0;
  std::uint64_t events = 0;                        ///< Jumps and queries, after the warm-up.
  std::optional<std::uint64_t> stage_transitions;  ///< Only the reference engine has them as events.
  std::string unexplored;                          ///< Why no interval can be trusted. Empty if they can.
  bool partial = false;                            ///< The caller interrupted.
  Method method = Method::paths;
  std::size_t controlled = 0;   ///< How many of the values control variates have narrowed.
  std::vector<double> units{};  ///< For each value, what the precision counts in. Empty if that is 1.
  double saving = 1;            ///< How many times more events the widest interval would take without them.
};

/// How much a run has seen, for judging what it may have missed.
struct Exposure {
  Method method;
  double time;
  double cycles;               ///< The number of queries; under Method::cycles, of independent replications.
  double longest_spell;        ///< The longest that the estimate stayed wrong. Under the AoII only.
  const Plan* plan = nullptr;  ///< Null for the query rate.
};

/// The caller's knowledge of rare events. Each function may raise `unseen` and `resolution`, and no more.
struct RareEvents {
  std::function<void(Estimate&, const Exposure&)> widen_value = [](Estimate&, const Exposure&) {};
  std::function<void(Estimate&, const Exposure&)> widen_query_rate = [](Estimate&, const Exposure&) {};
};

}  // namespace freshsim::sim
