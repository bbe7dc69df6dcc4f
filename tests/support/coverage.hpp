#pragma once

#include <string>
#include <vector>

// The coverage study. The tests run it with few seeds, and the benchmarks with many.
namespace freshsim::test {

struct CoverageSetting {
  std::string name;
  std::string chain;
  std::string estimator;
  std::string options;  ///< Pairs of a name and a value.
  bool is_quick = true;
};

const std::vector<CoverageSetting>& coverage_settings();

struct Coverage {
  double covered = 0;             ///< The share of 95% intervals that hold the exact value.
  double disagreed = 0;           ///< The share of runs with a `disagree`, at an alpha of 0.05.
  double disagreed_strictly = 0;  ///< At 0.001.
};

Coverage measure_coverage(const CoverageSetting& setting, std::size_t seeds);

}  // namespace freshsim::test
