#include "studies/estimators/estimators.hpp"

#include <array>

#include "model/error.hpp"
#include "model/strings.hpp"

namespace freshsim {

Rule read_me(const Spec& spec, const std::string& /*folder*/) {
  spec.allow({});
  return martingale_rule();
}

std::span<const EstimatorInfo> estimator_table() {
  static constexpr auto table = std::to_array<EstimatorInfo>({
#define FRESHSIM_ESTIMATOR(name, parameters, summary) {#name, parameters, summary, read_##name},
#include "studies/estimators/estimators.def"
#undef FRESHSIM_ESTIMATOR
  });
  return table;
}

Estimator parse_estimator(std::string_view text, const std::string& folder) {
  return at_place("estimator " + in_quotes(text), [&] {
    const Spec spec(text);
    const EstimatorInfo* info = find_named(estimator_table(), spec.name());
    if (info == nullptr) refuse("there is no such estimator; choose from {}", names_in(estimator_table()));
    return Estimator{std::string(trim(text)), info->read(spec, folder)};
  });
}

std::vector<Estimator> default_estimators(const Score& score) {
  if (traits_of(score).ignores_estimate) return {parse_estimator("me")};
  std::vector<Estimator> estimators;
  for (const char* name : {"me", "exp", "erlang", "tau", "map"}) estimators.push_back(parse_estimator(name));
  if (std::holds_alternative<Cost>(score)) estimators.push_back(parse_estimator("bayes"));
  return estimators;
}

}  // namespace freshsim
