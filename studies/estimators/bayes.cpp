// `bayes`: the estimate with the best mean score, given the sample and its age.
#include "studies/estimators/estimators.hpp"

namespace freshsim {

Rule read_bayes(const Spec& spec, const std::string& /*folder*/) {
  spec.allow({});
  return bayes_rule();
}

}  // namespace freshsim
