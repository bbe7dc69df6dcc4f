#include "studies/own/own_formula.hpp"

#include <algorithm>
#include <cfloat>

#include "io/process/answers.hpp"
#include "model/strings.hpp"
#include "studies/own/own_code.hpp"
#include "studies/own/question.hpp"

namespace freshsim {
namespace {

/// The relative error that a sound calculation in doubles may have: 16 n eps times a condition number.
///
/// With L the largest exit rate, mu I - Q has a condition of at most 1 + 2 L / mu. Work on Q alone, such as
/// its spectrum, loses about L over the smallest rate. That part stops at 1e-6: the question holds the
/// stationary law, so a rare transition need not cost more.
double floating_point_error(const Chain& chain, const Scenario& scenario) {
  double slowest_query = INFINITY;
  for (const CycleKind& kind : scenario.kinds(chain.label_count()))
    slowest_query = std::min(
        slowest_query, scenario.is_pushed() ? 1 / scenario.age_scale(chain.largest_exit_rate()) : kind.rate);
  double slowest_jump = INFINITY;
  for (const Transition& edge : chain.transitions()) slowest_jump = std::min(slowest_jump, edge.rate);
  const double unit = 16 * DBL_EPSILON * chain.size();
  const double fastest = chain.largest_exit_rate();
  return unit * (1 + 2 * fastest / slowest_query) + std::min(unit * fastest / slowest_jump, 1e-6);
}

}  // namespace

Claim ask_own_formula(Models& models, const Scenario& scenario, const RunOptions& options,
                      const std::string& estimator) {
  OwnCode& code = *options.own_formula;
  std::optional<double> value;
  at_place("formula " + in_quotes(code.label()), [&] {
    Value question = question_about(models.source(), scenario, options, estimator);
    if (&models.assumed() != &models.source())
      question.set({{"assumed_generator", generator_rows(models.assumed().chain())}});
    code.ask(question, options.answer_seconds, models.source().callbacks(),
             [&](std::string_view line) { value = parse_formula_answer(line); });
  });
  if (!value) return {NAN};
  const double scale = std::abs(traits_of(scenario.score).scale(*value));
  return {*value, scale * floating_point_error(models.chain(), scenario)};
}

std::vector<Row> rows_with_claims(const Measurement& measurement, const Criteria& criteria,
                                  std::span<const Claim> claims) {
  std::vector<Row> rows = rows_of(measurement, criteria, claims);
  std::vector<Row> unclaimed;
  for (std::size_t k = 0; k < claims.size(); ++k) {
    if (!std::isnan(claims[k].value)) continue;
    if (unclaimed.empty()) unclaimed = rows_of(measurement, criteria);
    rows[k] = unclaimed[k];
  }
  return rows;
}

}  // namespace freshsim
