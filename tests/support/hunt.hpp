#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "tests/support/hunt_cases.hpp"

// The hunt for false verdicts. The tests run a short one, and the benchmarks a long one.
namespace freshsim::test {

struct HuntCounts {
  std::size_t trials = 0;
  std::size_t false_verdicts = 0;  ///< At an alpha of 1e-6. With no formula: the two methods differ as much.
  std::size_t crashes = 0;
  std::size_t refused = 0;  ///< As bad input, such as `tau` on a chain with no tau*.
  std::size_t unanswered = 0;
  std::size_t advised = 0;      ///< Unanswered, and tried again with the effort that they suggested.
  std::size_t ill_advised = 0;  ///< Of those, still unanswered.
  std::size_t by_cycles = 0;
  std::size_t with_formula = 0;  ///< Answered, subject to chance, and with an exact value to compare.
  std::size_t covered = 0;       ///< Of those, by the 95% interval.
  std::size_t far_out = 0;       ///< Of those, more than 2.3 half-widths away.
  double slowest_seconds = 0;
};

/// Runs the cases from `first` on. `report` gets a line for each miss, with the command that repeats it;
/// the files of those stay in `folder`.
HuntCounts hunt(const std::function<HuntCase(std::uint64_t, const std::string&)>& make_case,
                std::uint64_t first, std::size_t trials, const std::string& folder,
                const std::function<void(const std::string&)>& report);

}  // namespace freshsim::test
