// `exp`, `erlang` and `tau`: keep the sample for a while, then fall back on one state.
#include "analytic/estimators/design.hpp"
#include "io/text/state_index.hpp"
#include "model/limits.hpp"
#include "model/strings.hpp"
#include "studies/estimators/estimators.hpp"

namespace freshsim {
namespace {

using Name = std::optional<std::string>;

State fallback_state(analytic::Analysis& model, const Name& mode) {
  return mode ? StateIndex(model.chain()).at(*mode) : model.equilibrium().mode;
}

double tau_star_of(analytic::Analysis& model, const std::string& explicit_form) {
  if (const auto tau_star = model.tau_star()) return *tau_star;
  refuse(
      "this chain has no tau*, because its most probable states are tied or it is periodic; give the value "
      "yourself, as in {}",
      explicit_form);
}

struct AtAge final : EstimatorRule {
  AtAge(std::optional<double> age, Name state) : tau(age), mode(std::move(state)) {}
  Plan design(analytic::Analysis& model, const Scenario& /*scenario*/) const override {
    const State state = fallback_state(model, mode);
    return Threshold{tau ? *tau : tau_star_of(model, "tau:tau=2"), state};
  }
  bool needs_tau_star() const override { return !tau; }

  std::optional<double> tau;
  Name mode;
};

struct AtBestAge final : EstimatorRule {
  explicit AtBestAge(Name state) : mode(std::move(state)) {}
  Plan design(analytic::Analysis& model, const Scenario& scenario) const override {
    return analytic::best_threshold_plan(model, scenario, fallback_state(model, mode));
  }
  Rule with_threshold(double time) const override { return std::make_shared<AtAge>(time, mode); }

  Name mode;
};

/// After `phases` exponential times, each of rate `multiple` times lambda.
struct AfterPhases final : EstimatorRule {
  AfterPhases(const Spec& spec, std::uint32_t count, std::uint32_t factor, std::string form)
      : phases(count),
        multiple(factor),
        lambda(spec.non_negative("lambda")),
        mode(spec.text("mode")),
        explicit_form(std::move(form)) {}
  Plan design(analytic::Analysis& model, const Scenario& /*scenario*/) const override {
    const State state = fallback_state(model, mode);
    const double rate = lambda ? *lambda : 1 / tau_star_of(model, explicit_form);
    if (phases == 0) return Threshold{0, state};
    if (rate == 0) return Hold{};
    return ErlangClock{phases, rate * multiple, state};
  }
  bool needs_tau_star() const override { return !lambda; }

  std::uint32_t phases;
  std::uint32_t multiple;
  std::optional<double> lambda;
  Name mode;
  std::string explicit_form;
};

}  // namespace

Rule read_exp(const Spec& spec, const std::string& /*folder*/) {
  spec.allow({"lambda", "mode"});
  return std::make_shared<AfterPhases>(spec, 1, 1, "exp:lambda=0.5");
}

Rule read_erlang(const Spec& spec, const std::string& /*folder*/) {
  spec.allow({"stages", "lambda", "mode"});
  const auto stages = static_cast<std::uint32_t>(spec.whole("stages", 1, limits::stages).value_or(10));
  return std::make_shared<AfterPhases>(spec, stages - 1, stages,
                                       fmt::format("erlang:stages={},lambda=0.5", stages));
}

Rule read_tau(const Spec& spec, const std::string& /*folder*/) {
  spec.allow({"tau", "mode"});
  if (lower(spec.text("tau").value_or("")) == "best") return std::make_shared<AtBestAge>(spec.text("mode"));
  return std::make_shared<AtAge>(spec.non_negative("tau"), spec.text("mode"));
}

}  // namespace freshsim
