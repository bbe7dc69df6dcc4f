#pragma once

#include "app/commands/request.hpp"
#include "validation/models.hpp"

// `optimize --push best` and `--push optimal`.
namespace freshsim {

Report optimize_sender(const Request& request, const Estimator& estimator, Models& models);
std::string print_sender(const Value& document);

}  // namespace freshsim
