#pragma once

#include "io/inputs/study_files.hpp"
#include "validation/advice.hpp"
#include "validation/measurement.hpp"
#include "app/commands/request.hpp"

namespace freshsim {

/// How measurements become rows, and rows get verdicts.
struct Criteria {
  /// `alpha` is shared evenly among `tests` comparisons, so it holds for the run whatever their dependence.
  Criteria(const Options& options, std::size_t tests);

  [[nodiscard]] Caveat caveat_of(const CheckedSimulation& run, const sim::Estimate& estimate) const {
    return caveat(run, estimate, precision, confidence);
  }

  double test_alpha;
  double confidence;
  std::optional<double> precision;  ///< That a row must reach to agree.
  Metric metric;
  bool judged = true;
};

/// A row for each estimator. With `claims`, one for each estimator, those are judged and not the exact
/// values.
Value::List rows_of(const Measurement& measurement, const Criteria& criteria,
                    std::span<const Claim> claims = {});

/// The comparisons that judging one monitor takes: the query rate is one more, where a policy decides it.
inline std::size_t tests_for(std::size_t estimators, bool uniform) { return estimators + (uniform ? 0 : 1); }

Status status_of(const Value& row);

const char* engine_name(const Scenario& scenario, const sim::Effort& effort);
/// The engine that made the rows: independent cycles run on the reference engine.
const char* engine_name(const Scenario& scenario, const sim::Effort& effort, std::span<const Value> rows);
const char* metric_name(Metric metric);

}  // namespace freshsim
