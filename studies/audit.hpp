#pragma once

#include "studies/options/options.hpp"
#include "studies/status.hpp"

namespace freshsim {

/// One of the paper's results, on one example.
struct Finding {
  std::string result;
  std::string example;
  std::optional<double> closed_form;
  double exact;
  Row::Interval simulated;
  Verdict verdict;
  bool known_error;
};

struct AuditResult {
  std::vector<Finding> findings;
  Status status = Status::done;  ///< Done when the findings are the documented ones.
};

AuditResult audit_paper(const EffortOptions& options, const Callbacks& callbacks);

}  // namespace freshsim
