#pragma once

#include "io/logs/log_rows.hpp"

namespace freshsim {

/// Looks for signs that rows which are read as changes of state are something else: snapshots, faults alone,
/// or a record with breaks. It warns where the other reading would change the stale time by a tenth or more.
class LogSigns {
 public:
  explicit LogSigns(const LogRows& rows);

  /// From a row to its unit's next.
  void add_step(std::uint32_t row, std::uint32_t next, double length);
  void add_unit(std::uint32_t first, std::uint32_t last);
  /// Sets the log's spacing of polls. Refuses a gap that only a wrong clock explains.
  void judge(Log& log, const Callbacks& callbacks);

 private:
  struct Sum {
    double count = 0;
    double time = 0;
  };

  void check_longest_gap(const Log& log) const;
  /// Returns the time that they take.
  double warn_of_silences(const Log& log, double usual, bool is_polled, const Callbacks& callbacks);
  [[nodiscard]] double unseen_jump_factor() const;
  void warn_of_faults(const Log& log, const Callbacks& callbacks) const;

  const LogRows& rows_;
  std::vector<std::vector<float>> gaps_;  ///< By state.
  std::vector<std::uint32_t> steps_;      ///< By state and next state.
  Sum repeats_, changes_;
  std::size_t overridden_ = 0;
  double longest_from_ = 0, longest_ = 0;
  std::vector<std::size_t> firsts_, lasts_;  ///< How many units begin and end in each state.
  double earliest_ = INFINITY, latest_start_ = -INFINITY, latest_ = -INFINITY;
};

}  // namespace freshsim
