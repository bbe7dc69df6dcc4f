#pragma once

#include "analytic/estimators/design.hpp"
#include "analytic/formulas/exact.hpp"
#include "tests/support/helpers.hpp"

namespace freshsim::test {

inline double exact(analytic::Analysis& analysis, const std::string& spec, const Scenario& scenario) {
  const Plan plan = analytic::design(analysis, parse_estimator(spec), scenario);
  return analytic::exact_values(analysis, scenario, {&plan, 1}).values[0].value();
}

inline double exact(const Chain& chain, const std::string& spec, const Scenario& scenario) {
  analytic::Analysis analysis(chain);
  return exact(analysis, spec, scenario);
}

inline Scenario at_rate(double rate, const char* queries = "poisson", const char* delay = "none") {
  return {Poller(QueryPolicy(rate), parse_sampling(queries)), {parse_delay(delay)}};
}

}  // namespace freshsim::test
