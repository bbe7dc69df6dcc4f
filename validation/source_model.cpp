#include "validation/source_model.hpp"

#include "analytic/estimators/design.hpp"

namespace freshsim {

Subject::Subject(const Chain& source, const Chain* assumed, const Callbacks& callbacks)
    : source_(source, callbacks) {
  if (assumed != nullptr) assumed_.emplace(*assumed, callbacks);
}

const Metastability* Subject::metastability() {
  const std::optional<std::vector<double>>& law = source_.stationary_law();
  if (!law) return nullptr;
  if (!metastability_) metastability_.emplace(chain(), *law);
  return &*metastability_;
}

std::vector<Plan> Subject::design(std::span<const Estimator> estimators, const Monitor& monitor) {
  std::vector<Plan> plans;
  plans.reserve(estimators.size());
  for (const Estimator& estimator : estimators)
    plans.push_back(analytic::design(model(), estimator, monitor));
  return plans;
}

}  // namespace freshsim
