#include "studies/campaign/sweep.hpp"
#include "studies/fleet/least_budget.hpp"
#include "studies/fleet/open_fleet.hpp"
#include "studies/options/budgets.hpp"
#include "validation/fleet_measurement.hpp"

namespace freshsim {
namespace {

/// Each point is one budget, one estimator and one scheduler.
class FleetSweep final : public Sweep {
 public:
  FleetSweep(const Study& of, const Options& variant, std::span<const NamedChain> chains,
             const Callbacks& callbacks)
      : Sweep(of, "", chains.front().settings) {
    options = variant;
    add_fleet_defaults(options);
    options.read.settings = chains.front().settings;
    check_fleet_options(options);
    if (options.estimators.empty()) options.estimators = {sole_estimator(options)};
    OpenSources sources{{}, {}, options.weights, std::vector<std::uint32_t>(chains.size(), 1)};
    if (!sources.weights.empty()) sources.weights.resize(chains.size());
    for (const NamedChain& source : chains) {
      sources.chains.push_back(*source.chain);
      sources.names.push_back(source.name);
    }
    fleet_ = fleet_of(std::move(sources), options, callbacks);
    time_unit = object(options.chain_fields(*fleet_.kinds.front().chain, callbacks))["time_unit"];
    for (const SourceKind& kind : fleet_.kinds)
      fingerprints_.emplace_back(Value::List{fingerprint(*kind.chain), kind.weight, kind.copies});
    for (const double budget : study.budgets) check_fleet_budget(fleet_, budget);
    schedulers_ = chosen_schedulers(options);
  }

  [[nodiscard]] std::size_t size() const override {
    return study.goal_count() * options.estimators.size() * schedulers_.size();
  }
  [[nodiscard]] ScoreTraits score() const override { return fleet_.traits(); }
  [[nodiscard]] std::size_t tests(std::size_t /*point*/) const override { return 1; }
  [[nodiscard]] bool is_sound(std::size_t /*point*/, const Value& /*stored*/) const override { return true; }

  [[nodiscard]] Value inputs(std::size_t point) const override {
    return object({{"command", "fleet"},
                   {"sources", fingerprints_},
                   {"estimator", fingerprint(estimator(point))},
                   {"scheduler", scheduler(point).name},
                   {goal_name(), goal(point)}})
        .set(scenario_inputs(options));
  }

  [[nodiscard]] Value compute(std::size_t point, const sim::Effort& effort,
                              const Callbacks& callbacks) const override {
    std::optional<double> budget = goal(point);
    if (!study.targets.empty()) {
      budget = budget_for_scheduler(fleet_, estimator(point), scheduler(point), goal(point),
                                    budget_by_bound(fleet_, estimator(point), goal(point), callbacks), effort,
                                    callbacks);
    }
    if (!budget)
      refuse("{} does not reach the target {:g}; leave it out", scheduler(point).name, goal(point));
    const analytic::Relaxation relaxation(fleet_, estimator(point), *budget, callbacks);
    const FleetMeasurement found = measure_fleet(relaxation, scheduler(point).make(relaxation, callbacks),
                                                 estimator(point).label, effort, callbacks);
    return Value::List{to_value(found.measurement).set({{"rates", found.rates}})};
  }

  [[nodiscard]] Value::List labels(std::size_t point) const override {
    return {object({{"sources", fleet_.size()},
                    {goal_name(), goal(point)},
                    {"policy", scheduler(point).name},
                    {"estimator", estimator(point).label}})};
  }

 private:
  [[nodiscard]] const NamedScheduler& scheduler(std::size_t point) const {
    return schedulers_[point % schedulers_.size()];
  }
  [[nodiscard]] const Estimator& estimator(std::size_t point) const {
    return options.estimators[point / schedulers_.size() % options.estimators.size()];
  }
  [[nodiscard]] const char* goal_name() const { return study.targets.empty() ? "budget" : "target"; }
  [[nodiscard]] double goal(std::size_t point) const {
    return (study.targets.empty() ? study.budgets
                                  : study.targets)[point / schedulers_.size() / options.estimators.size()];
  }

  Fleet fleet_;
  std::vector<NamedScheduler> schedulers_;
  Value::List fingerprints_;
};

}  // namespace

void add_fleet_sweeps(const Study& study, std::span<const NamedChain> chains, const Callbacks& callbacks,
                      Sweeps& sweeps) {
  normalised_weights(study.options.weights, chains.size());
  for (const Options& variant : variants_of(study)) {
    for (const std::size_t count :
         study.source_counts.empty() ? std::vector{chains.size()} : study.source_counts)
      sweeps.push_back(std::make_unique<FleetSweep>(study, variant, chains.first(count), callbacks));
  }
}

}  // namespace freshsim
