#pragma once

#include "model/noise.hpp"
#include "model/plan.hpp"
#include "model/score.hpp"
#include "monitor/propagator.hpp"

namespace freshsim::monitor {

/// What a filter believes of the source and of its sensor. It is constant, and can be shared.
struct FilterModel {
  /// The score is the MBF or a cost, bound to the chain.
  FilterModel(const Chain& chain, std::vector<double> stationary_law, Noise sensor, const Score& score);

  Key chain_key;
  std::size_t transitions;
  Propagator propagator;
  std::vector<State> labels;  ///< By state.
  State label_count;
  std::vector<double> prior;
  Noise noise;
  std::vector<double> costs;  ///< By truth and estimate. Empty for the MBF.
  bool higher_is_better;
};

/// The law of the source, given every reading so far and its time, and the best estimate under that law.
class Filter final : public Follower {
 public:
  explicit Filter(std::shared_ptr<const FilterModel> model);

  /// After a reading that the model calls impossible, it starts afresh from that reading.
  void read(const Reading& reading) override;
  Guess guess(double age) override;

  /// At the last reading. It can be saved and put back.
  std::vector<double> belief;

 private:
  std::shared_ptr<const FilterModel> model_;
  std::vector<double> law_;
  std::vector<double> by_label_;
  std::vector<double> spare_;
};

}  // namespace freshsim::monitor
