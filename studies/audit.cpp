#include "studies/audit.hpp"

#include <utility>

#include "analytic/estimators/design.hpp"
#include "analytic/paper/paper.hpp"
#include "io/chains/load.hpp"
#include "sim/path_run.hpp"
#include "sim/reference/path.hpp"

namespace freshsim {
namespace {

namespace paper = analytic::paper;

/// An example chain, ready for the closed forms.
struct Example {
  Example(const std::string& example, const Callbacks& callbacks)
      : name(example), chain(load_chain(name).chain), models(chain, nullptr, callbacks) {}

  std::vector<Schedule> schedules(const std::string& spec, const QueryPolicy& policy) {
    const Plan plan = analytic::design(models.source(), parse_estimator(spec), {policy});
    std::vector<Schedule> result;
    for (State state = 0; state < chain.size(); ++state)
      result.push_back(schedule_of(plan, state, policy.first_kind(state)));
    return result;
  }

  std::string name;
  Chain chain;
  Models models;
};

class Audit {
 public:
  /// An upper bound on the comparisons made.
  static constexpr std::size_t tests = 36;

  Audit(const EffortOptions& options, const Callbacks& callbacks)
      : effort_(options.effort), callbacks_(callbacks), criteria_(options.criteria(tests)) {}

  /// A closed form must match the general formula to 1e-9, and the simulation within chance.
  void check(const std::string& result, Example& example, const std::string& spec, const QueryPolicy& policy,
             double value, bool known_wrong = false) {
    add(result, example.name + ", " + spec, measure_under(example, {parse_estimator(spec)}, policy), {value},
        known_wrong);
  }

  /// Lemma 2 is about P(t), which is simulated by following many short paths.
  void check_transition(Example& example, State from, State to, double time) {
    const Scenario scenario{QueryPolicy(1e-9)};
    const sim::System system{example.chain, scenario, {}};
    const Key key = sim::stream_key(system, effort_.seed);
    sim::LaneSums lanes{std::vector<double>(256), std::vector<double>(256, 8000), 8000};
    for (std::size_t run = 0; run < lanes.top.size() * lanes.steps; ++run) {
      sim::Path path(system, from, from, sim::seeded_draws(key.with(run), {}));
      State state = from;
      for (path.step(); path.now() < time; path.step()) state = path.source();
      lanes.top[run % lanes.top.size()] += state == to ? 1 : 0;
    }
    const sim::Estimate estimate = sim::estimate_ratio(lanes, {{}, {}, 1});
    const Measurement measured{{""}, 1,  {example.models.source().transition_row(from, time)[to]},
                               {},   {}, CheckedSimulation{{{estimate}, {estimate}, estimate}}};
    const auto precision = std::exchange(criteria_.precision, std::nullopt);
    add("Lemma 2", fmt::format("{}, P_{}{}({})", example.name, from + 1, to + 1, time), measured,
        {paper::lemma_2(paper::Reversible(example.models.source()), from, to, time)}, false);
    criteria_.precision = precision;
  }

  /// Theorem 3: tau-MAP at tau* is never worse than the martingale estimator. The row shows its gain.
  void check_inequality(Example& example, double rate) {
    Measurement measured = measure_under(example, {parse_estimator("tau")}, QueryPolicy(rate));
    const double gain = *measured.exact[0] / *measured.exact_baseline - 1;
    const sim::Estimate& simulated = measured.simulation->gains[0];
    const double margin = simulated.margin(criteria_.test_alpha);
    const bool fails = gain < -1e-9 || simulated.value < -margin;
    conclude({"Theorem 3",
              example.name + ", gain of tau over me",
              std::nullopt,
              gain,
              {simulated.value, simulated.half_width(criteria_.confidence)},
              fails                      ? Verdict::disagree
              : simulated.value > margin ? Verdict::agree
                                         : Verdict::inconclusive,
              false});
  }

  AuditResult found;

 private:
  Measurement measure_under(Example& example, const std::vector<Estimator>& estimators,
                            const QueryPolicy& policy) {
    Measurement measured = measure(example.models, estimators, {policy}, Formulas::required, &effort_,
                                   callbacks_.part(found.findings.size(), 18));
    if (measured.simulation->partial) throw Interrupted();
    return measured;
  }

  void add(const std::string& result, const std::string& where, const Measurement& measured,
           const Claim& claim, bool known_wrong) {
    const Row row = rows_of(measured, criteria_, {&claim, 1}).front();
    conclude({result, where, claim.value, row.exact.value().value, row.simulated.value().value,
              row.judgement.value().verdict, known_wrong});
  }

  void conclude(Finding finding) {
    if (finding.verdict == Verdict::inconclusive) found.status = worse(found.status, Status::inconclusive);
    if (finding.verdict == (finding.known_error ? Verdict::agree : Verdict::disagree))
      found.status = Status::disagreement;
    found.findings.push_back(std::move(finding));
  }

  const sim::Effort& effort_;
  const Callbacks& callbacks_;
  Criteria criteria_;
};

void audit_one_rate(Audit& audit, Example& generic, Example& reversible, Example& ring) {
  constexpr double mu = 0.3;
  const QueryPolicy policy(mu);
  const paper::Reversible spectral(reversible.models.source());
  const auto by_integrals = [&](Example& example, const std::string& spec) {
    std::vector<double> fresh;
    for (const Schedule& schedule : example.schedules(spec, policy)) {
      fresh.push_back(
          paper::theorem_5(example.models.source(), static_cast<State>(fresh.size()), mu, schedule));
    }
    return paper::theorem_4(example.models.source(), mu, fresh);
  };
  audit.check_transition(reversible, 1, 2, 0.8);
  audit.check("Theorem 1", generic, "exp:lambda=0.4", policy,
              paper::theorem_1(generic.models.source(), mu, 0.4));
  audit.check("Theorem 2", generic, "erlang:stages=6,lambda=0.7", policy,
              paper::theorem_2(generic.models.source(), mu, 0.7, 6));
  audit.check("Corollary 1", reversible, "erlang:stages=6,lambda=0.7", policy,
              paper::corollary_1(spectral, mu, 0.7, 6));
  audit.check("Corollary 2", reversible, "exp:lambda=0.4", policy, paper::corollary_2(spectral, mu, 0.4));
  audit.check("Corollary 3", reversible, "tau:tau=1.25", policy, paper::corollary_3(spectral, mu, 1.25));
  audit.check_inequality(reversible, mu);
  audit.check("Theorem 4", generic, "tau", policy, by_integrals(generic, "tau"));
  audit.check("Theorem 5", ring, "map", policy, by_integrals(ring, "map"));
  audit.check("Corollary 4", reversible, "map", policy,
              paper::corollary_4(spectral, mu, reversible.schedules("map", policy)));
}

void audit_state_rates(Audit& audit, Example& generic, Example& reversible, Example& pair) {
  const std::vector<double> mu{0.2, 1.5, 3, 0.6};
  const QueryPolicy policy = QueryPolicy::per_state(mu);
  const paper::Reversible spectral(reversible.models.source());
  const paper::JointLaw joint = paper::joint_chain(reversible.chain, mu);
  audit.check("Joint chain, as printed", generic, "me", policy,
              paper::joint_chain(generic.chain, mu, true).mbf, true);
  audit.check("Joint chain, corrected", generic, "me", policy, paper::joint_chain(generic.chain, mu).mbf);
  audit.check("Two-state formula", pair, "me", QueryPolicy::per_state(std::span(mu).first(2)),
              paper::two_state(pair.chain.exit_rate(0), pair.chain.exit_rate(1), mu[0], mu[1]));
  audit.check("Theorem 6", generic, "map", policy,
              paper::theorem_6(generic.models.source(), mu, generic.schedules("map", policy)));
  audit.check("Corollary 5", reversible, "map", policy,
              paper::corollary_5(spectral, mu, joint, reversible.schedules("map", policy)));
  audit.check("Corollary 6", reversible, "tau:tau=1.25", policy,
              paper::corollary_6(spectral, mu, joint, 1.25));

  const paper::SemiSimple drawn{{0.1, 0.5, 0.5, 0.5}, 0, 5, 0.5};
  const QueryPolicy mixed({{{0.5, 0.1}, {0.5, 5}}, {{1, 0.5}}, {{1, 0.5}}, {{1, 0.5}}});
  const std::vector<Schedule> held = reversible.schedules("me", mixed);
  audit.check("Theorem 7, as printed", reversible, "me", mixed,
              paper::theorem_7(reversible.models.source(), drawn, held).mbf, true);
  audit.check("Theorem 7, corrected", reversible, "me", mixed,
              paper::theorem_7_corrected(reversible.models.source(), drawn, held).mbf);
}

}  // namespace

AuditResult audit_paper(const EffortOptions& options, const Callbacks& callbacks) {
  Example generic("example:generic4", callbacks);
  Example reversible("example:bdc4", callbacks);
  Example ring("example:ring4", callbacks);
  Example pair("[-1 1; 2 -2]", callbacks);
  Audit audit(options, callbacks);
  audit_one_rate(audit, generic, reversible, ring);
  audit_state_rates(audit, generic, reversible, pair);
  return audit.found;
}

}  // namespace freshsim
