#pragma once

#include <map>

#include "validation/campaign/sweep.hpp"

namespace freshsim {

/// What came of one point.
struct Outcome {
  std::size_t point = 0;
  std::string result;  ///< JSON for the store. Empty if the point failed or was interrupted.
  std::string error;   ///< Why it failed.
};

/// A campaign file with its chains read and its points numbered. Any number of threads may use it.
class Campaign {
 public:
  /// Refuses every mistake that can be found without doing the work.
  Campaign(const std::string& argument, const Callbacks& callbacks);

  [[nodiscard]] const CampaignFile& file() const { return file_; }
  [[nodiscard]] const std::map<std::string, std::shared_ptr<const Chain>>& chains() const { return chains_; }
  [[nodiscard]] std::size_t size() const { return first_.back(); }
  [[nodiscard]] const Sweep& sweep_of(std::size_t point) const { return *sweeps_[sweep_index(point)]; }

  /// The point's identity: two points with the same inputs have the same result.
  [[nodiscard]] std::string inputs(std::size_t point) const;
  /// Never throws for a fault of the point's own. `effort` replaces the study's.
  [[nodiscard]] Outcome compute(std::size_t point, const Callbacks& callbacks,
                                const sim::Effort* effort = nullptr) const;
  [[nodiscard]] Value::List rows(const Outcome& outcome) const;

 private:
  [[nodiscard]] std::size_t sweep_index(std::size_t point) const;

  CampaignFile file_;
  std::map<std::string, std::shared_ptr<const Chain>> chains_;  ///< By fingerprint.
  Sweeps sweeps_;
  std::vector<std::size_t> first_{0};  ///< The first point of each sweep, and then the total.
  std::size_t tests_ = 0;
};

}  // namespace freshsim
