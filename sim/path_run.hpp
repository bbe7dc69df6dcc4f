#pragma once

#include "sim/run.hpp"
#include "sim/statistics/summary.hpp"
#include "sim/survey.hpp"

namespace freshsim::sim {

/// Whether variance reduction is asked for and applies: on the vector engine, for a small chain.
bool uses_controls(const Chain& chain, const Scenario& scenario, const Effort& effort);

/// The key of a system's random streams. The plans have no part in it, so they all see the same path.
Key stream_key(const System& system, std::uint64_t seed);

/// Long independent paths. The same bits for the same system and effort, on any number of threads.
class PathRun final : public Run {
 public:
  /// Surveys the chain. The system's parts and the callbacks must outlive this.
  PathRun(const System& system, const Effort& effort, const SurveyOrders& orders, RareEvents rare_events,
          const Callbacks& callbacks);

  [[nodiscard]] const Survey& survey() const { return survey_; }
  Simulation extend_to(double events, double planned) override;
  [[nodiscard]] bool has_controls() const override {
    return uses_controls(system_.chain, system_.scenario, effort_);
  }

 private:
  void warm_up();

  ScoredPlans scored_;
  System system_;
  Effort effort_;
  RareEvents rare_events_;
  EngineKind kind_;
  bool is_narrow_;
  const Callbacks& callbacks_;
  std::unique_ptr<Ensemble> ensemble_;  ///< The scouts, and on a processor the lanes that they become.
  Survey survey_;
  std::uint64_t fewest_steps_ = 0;  ///< Zero until the lanes are warm.
};

/// Paths with no knowledge from outside `sim/`.
Simulation simulate(const System& system, const Effort& effort, const Callbacks& callbacks = {});

}  // namespace freshsim::sim
