#pragma once

#include "io/inputs/study_files.hpp"
#include "studies/options/options.hpp"

namespace freshsim {

struct EstimatorClaim {
  Estimator estimator;
  ClaimRow row;
};

/// Hands each row of a file of claims to the chains that it is about. A row that names none is about all.
class ClaimSorter {
 public:
  /// Reads the options' claims, if there are any. `chains` are the CHAIN arguments of the run.
  ClaimSorter(const RunOptions& options, std::span<const std::string> chains);

  /// Refuses a chain that no row is about.
  std::vector<EstimatorClaim> about(const std::string& chain, std::span<const Setting> settings);
  /// Refuses a row that was about no chain.
  void check_all_used() const;

 private:
  std::string path_;
  std::vector<EstimatorClaim> claims_;  ///< With `chain` as the run spells it.
  std::vector<bool> used_;
};

std::vector<EstimatorClaim> claims_for_one_chain(const RunOptions& options, const ChainArgument& chain);

/// As in the column `set` of the results: "a=3;b=2".
std::string settings_text(std::span<const Setting> settings);

}  // namespace freshsim
