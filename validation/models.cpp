#include "validation/models.hpp"

#include "analytic/estimators/design.hpp"

namespace freshsim {

Models::Models(const Chain& source, const Chain* assumed, const Callbacks& callbacks)
    : source_(source, callbacks) {
  if (assumed != nullptr) assumed_.emplace(*assumed, callbacks);
}

const Metastability* Models::metastability() {
  const std::optional<std::vector<double>>& law = source_.stationary_law();
  if (!law) return nullptr;
  if (!metastability_) metastability_.emplace(chain(), *law);
  return &*metastability_;
}

std::vector<Plan> Models::design(std::span<const Estimator> estimators, const Scenario& scenario) {
  std::vector<Plan> plans;
  plans.reserve(estimators.size());
  for (const Estimator& estimator : estimators)
    plans.push_back(analytic::design(assumed(), estimator, scenario));
  return plans;
}

Models& KeptModels::of(Chain source, std::optional<Chain> assumed, const Callbacks& callbacks) {
  if (models_ && source_ == source && assumed_ == assumed) return *models_;
  models_.reset();
  assumed_ = std::move(assumed);
  return models_.emplace(source_.emplace(std::move(source)), assumed_ ? &*assumed_ : nullptr, callbacks);
}

}  // namespace freshsim
