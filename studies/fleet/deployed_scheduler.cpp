#include "studies/fleet/deployed_scheduler.hpp"

#include "io/text/state_index.hpp"
#include "model/limits.hpp"
#include "sim/fleet/fleet_run.hpp"
#include "studies/fleet/open_fleet.hpp"
#include "studies/options/budgets.hpp"

namespace freshsim {

DeployedScheduler::DeployedScheduler(std::span<const ChainArgument> arguments, const FleetRunOptions& options,
                                     const Callbacks& callbacks) {
  FleetRunOptions filled = options;
  add_fleet_defaults(filled);
  check_fleet_options(filled);
  for (const char* name :
       {"target", "plot", "until", "precision", "events", "max-events", "confidence", "alpha"}) {
    if (options.given.contains(name)) refuse("a deployed scheduler has no use for {}; leave it out", name);
  }
  if (options.schedulers.size() + options.own_indices.size() > 1)
    refuse("several schedulers are named; deploy one");
  budget_ = goal_of(options).amount;
  fleet_ = fleet_of(open_sources(arguments, filled, limits::fleet_sources, callbacks), filled, callbacks);
  check_fleet_budget(fleet_, budget_);
  const analytic::Relaxation relaxation(fleet_, sole_estimator(options), budget_, callbacks);
  rule_ = chosen_schedulers(options).back().make(relaxation, callbacks);
  plans_ = relaxation.plans();
  kinds_ = fleet_.kind_by_source();
  samples_.resize(size());
  const Key key = sim::path_key(options.effort.seed, 0);
  clocks_ = key.with_text("clocks");
  choices_ = key.with_text("choices");
  scheduler_ = fresh_scheduler();
}

std::unique_ptr<monitor::Scheduler> DeployedScheduler::fresh_scheduler() const {
  return std::make_unique<monitor::Scheduler>(rule_, kinds_, budget_, choices_);
}

void DeployedScheduler::check(std::size_t source, double time, double earliest) const {
  if (source >= size()) refuse("there is no source {}; they are numbered from 0 to {}", source, size() - 1);
  if (!std::isfinite(time)) refuse("the time {} is not finite; give a number", time);
  if (time < earliest) refuse("the time {} lies before {}; times must not run backwards", time, earliest);
}

std::size_t DeployedScheduler::next_source(double time) {
  check(0, time, now_);
  if (!scheduler_->has_free_source())
    refuse(
        "every source has been asked and none has answered; observe each reply, or no reading for a lost "
        "one");
  return scheduler_->next_source(now_ = time);
}

void DeployedScheduler::observe(std::size_t source, double time, const std::optional<std::string>& reading) {
  check(source, time, source < size() && samples_[source] ? samples_[source]->time : -INFINITY);
  const std::uint32_t kind = kinds_[source];
  const std::optional<State> label =
      reading ? std::optional(StateIndex(*fleet_.kinds[kind].chain).at(*reading)) : std::nullopt;
  now_ = std::max(now_, time);
  scheduler_->observe(static_cast<std::uint32_t>(source), time, label);
  if (label)
    samples_[source] = {readings_++, *label, time,
                        monitor::fallback_age(plans_[kind], clocks_, clock_draws_)};
}

const std::string& DeployedScheduler::estimate(std::size_t source, double time) const {
  check(source, time, source < size() && samples_[source] ? samples_[source]->time : -INFINITY);
  const std::optional<Sample>& sample = samples_[source];
  if (!sample) refuse("source {} has not been read yet; observe it first", source);
  const std::uint32_t kind = kinds_[source];
  return fleet_.kinds[kind].chain->label_names()
      [stage_at(plans_[kind], sample->label, time - sample->time, sample->fallback_age).estimate];
}

}  // namespace freshsim
