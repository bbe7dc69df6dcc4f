#pragma once

#include "model/formats/study_files.hpp"
#include "validation/measurement.hpp"
#include "validation/request.hpp"

namespace freshsim {

/// How measurements become rows, and rows get verdicts.
struct Standard {
  /// `alpha` is shared evenly among `tests` comparisons, so it holds for the run whatever their dependence.
  Standard(const Options& options, std::size_t tests);

  double test_alpha;
  double confidence;
  std::optional<double> precision;  ///< That a row must reach to agree.
  Metric metric;
  bool judged = true;
};

/// A row for each estimator. With `claims`, one for each estimator, those are judged and not the exact
/// values.
Value::List rows_of(const Measurement& measurement, const Standard& standard,
                    std::span<const Claim> claims = {});

/// Why a simulation's intervals are doubtful or too wide, with the remedy. Empty if they are sound.
std::string caveat(const sim::Simulation& simulation, const sim::Estimate& estimate,
                   const Standard& standard);

/// The comparisons that judging one monitor takes: the query rate is one more, where a policy decides it.
inline std::size_t tests_for(std::size_t estimators, bool uniform) { return estimators + (uniform ? 0 : 1); }

Status status_of(const Value& row);

const char* engine_name(const Monitor& monitor, const sim::Effort& effort);
const char* metric_name(Metric metric);

}  // namespace freshsim
