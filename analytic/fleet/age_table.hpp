#pragma once

#include <complex>

#include "model/fleet.hpp"

namespace freshsim::analytic {

/// What a chain's time scales are.
struct TimeScales {
  double mixing;                              ///< In which its slowest mode falls by a factor e.
  std::vector<std::complex<double>> modes{};  ///< As exponents. Only those that turn.
};
/// Refuses a periodic chain.
TimeScales time_scales(const Chain& chain);

/// For each sample and each of some waits: the cost that gathers until then, and the law of the next sample.
/// A cost is the score's distance from its best. The first wait is 0, and the last stands for never.
class AgeTable {
 public:
  struct Grid {
    double shortest;
    double growth;       ///< From one wait to the next.
    double longest = 0;  ///< That the table must pass, whatever the chain.
  };

  AgeTable(const Fleet& fleet, std::size_t kind, const Plan& plan, const Grid& grid,
           const Callbacks& callbacks);
  /// Whether a formula makes its table about as fast as it could be read.
  static bool is_quick(const SourceKind& kind, const Plan& plan);

  /// For a poller that sees labels, and takes the state to follow `law` within each.
  [[nodiscard]] AgeTable by_label(const Chain& chain, std::span<const double> law) const;

  [[nodiscard]] State samples() const { return samples_; }
  [[nodiscard]] const std::vector<double>& waits() const { return waits_; }
  /// The cost, and then a chance for each sample.
  [[nodiscard]] std::span<const double> row(State sample, std::size_t wait) const {
    return {&cells_[(wait * samples_ + sample) * (samples_ + 1)], samples_ + std::size_t{1}};
  }
  /// The cost in a unit of time at that age.
  [[nodiscard]] double cost_rate(State sample, std::size_t wait) const;
  [[nodiscard]] bool in_slots() const { return in_slots_; }
  /// Whether a cost rate has a limit, so that never asking can be the best.
  [[nodiscard]] bool levels_off() const { return slope_ == 0; }

 private:
  [[nodiscard]] double last_rate(State sample, std::size_t back) const;
  [[nodiscard]] bool has_settled() const;
  void add_tail(double longest);

  State samples_ = 0;
  bool in_slots_ = false;
  double slope_ = 0;  ///< Of the cost rate in the end.
  std::vector<double> waits_;
  std::vector<double> cells_;
};

}  // namespace freshsim::analytic
