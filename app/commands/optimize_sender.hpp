#pragma once

#include "app/commands/optimum.hpp"
#include "validation/models.hpp"

// `optimize --push best` and `--push optimal`.
namespace freshsim {

Report optimize_sender(const OptimizeRequest& request, const Estimator& estimator, Models& models);
std::string print_sender(const Value& document);

}  // namespace freshsim
