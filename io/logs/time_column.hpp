#pragma once

#include <vector>

#include "io/logs/log_options.hpp"
#include "io/logs/timestamp.hpp"
#include "io/text/number.hpp"
#include "model/callbacks.hpp"

namespace freshsim {

/// The times of a log's rows. How its dates or numbers are meant shows only once all are read.
class TimeColumn {
 public:
  TimeColumn(const LogOptions& options, DecimalMark mark, bool holds_timestamps)
      : options_(options), mark_(mark), holds_timestamps_(holds_timestamps) {}

  void add(std::string_view cell);
  /// Counted from the first row, in the unit that `unit` then names. Refuses dates that read two ways.
  std::vector<double> finish(std::string& unit, const Callbacks& callbacks);
  /// Whether they are times of day with no date.
  [[nodiscard]] bool lacks_dates() const { return first_ && !first_->has_date; }

 private:
  void add_timestamp(const Timestamp& stamp, std::string_view cell);
  std::vector<double> settle_order();
  [[nodiscard]] double epoch_unit() const;

  const LogOptions& options_;
  DecimalMark mark_;
  bool holds_timestamps_;
  std::optional<Timestamp> first_;
  std::vector<double> times_;  ///< Numbers as they stand, or seconds since the midnight of each row's date.
  std::array<std::vector<int>, 3> days_;  ///< Under each order.
  std::array<bool, 3> ruled_out_{};
  std::string doubtful_;
};

}  // namespace freshsim
