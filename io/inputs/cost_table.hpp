#pragma once

#include <string>
#include <vector>

namespace freshsim {

/// A cost for each truth (row) and estimate (column).
struct CostTable {
  std::vector<std::string> truths;  ///< Empty if the rows have no names.
  std::vector<std::string> estimates;
  std::vector<std::vector<double>> rows;
  bool was_turned = false;  ///< The file has a row for each estimate.
  bool operator==(const CostTable&) const = default;
};

/// A literal in brackets, a matrix with any titles and names, or rows of truth,estimate,cost.
/// With `of_times`, an entry may be inf or never, and one on the diagonal a dash.
CostTable parse_cost(std::string_view text, bool of_times = false);

}  // namespace freshsim
