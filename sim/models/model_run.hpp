#pragma once

#include "sim/ensemble.hpp"
#include "sim/models/model_engines.hpp"
#include "sim/run.hpp"

namespace freshsim::sim {

/// The caller's knowledge of rare events. It may raise `unseen` and `resolution` in the estimate of a
/// quantity, after a run of this time and these steps.
using RareEarnings = std::function<void(std::size_t quantity, Estimate&, double time, double steps)>;

/// A run of a model. Its values are those of the model's scores.
class ModelRun final : public Run {
 public:
  /// The model and the callbacks must outlive this. It lists the states if it can, and refuses their faults.
  ModelRun(const Model& model, const Callbacks& callbacks);

  /// Null if they could not be listed.
  [[nodiscard]] const Listing* listing() const { return listing_ ? &*listing_ : nullptr; }
  [[nodiscard]] bool uses_table(const Effort& effort) const {
    return listing_ && listing_->table && effort.is_in_vectors();
  }
  /// Surveys the model, and warms the lanes up. `suspects` are as in `SurveyOrders`.
  void prepare(const Effort& effort, std::vector<State> suspects, RareEarnings rare);
  Simulation extend_to(double events, double planned) override;

  /// Of each quantity, after a run.
  [[nodiscard]] const std::vector<double>& means() const { return means_; }
  /// The states that the scouts entered, and their time. Empty without a listing.
  [[nodiscard]] const std::vector<bool>& visited() const { return visited_; }
  [[nodiscard]] double scouted_time() const { return scouted_time_; }
  /// Half the time in which all scouts forgot their ages: an age that a run meets now and then.
  [[nodiscard]] double old_age() const { return old_age_; }

 private:
  /// Scouts always run on the processor.
  [[nodiscard]] Ensemble ensemble(LaneStart start, std::string_view purpose, bool on_gpu = false) const;
  /// The steps that lanes need to forget how old their ages began.
  std::uint64_t age_horizon(const std::array<PerLane<State>, 2>& starts);
  /// Runs the lanes on, and keeps the halves of the scored time apart. False if the caller interrupts.
  bool score_until(double steps, double planned);
  void forget();
  [[nodiscard]] std::vector<double> slopes_of(const Term& score) const;
  [[nodiscard]] Simulation summary();
  [[nodiscard]] bool is_drifting(const Simulation& so_far) const;

  const Model& model_;
  const Callbacks& callbacks_;
  Wiring wiring_;
  std::optional<Listing> listing_;
  Effort effort_;
  RareEarnings rare_;
  std::optional<Ensemble> lanes_;
  std::string unexplored_;
  bool knows_warm_up_ = false;  ///< Else it grows with the run.
  double warm_up_ = 0;          ///< The steps of each lane that were not scored.
  std::uint64_t window_steps_ = 0;
  std::vector<Tally> window_;      ///< A short part of the warm-up.
  std::vector<Tally> first_half_;  ///< Of the scored time.
  std::vector<double> means_;
  std::vector<bool> visited_;
  double scouted_time_ = 0;
  double old_age_ = 0;
};

}  // namespace freshsim::sim
