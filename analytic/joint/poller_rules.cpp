#include "analytic/joint/rules.hpp"

namespace freshsim::analytic {

// Periodic queries and a schedule count from the same sample, so together they are one row of steps.
void JointRules::list_steps() {
  constexpr double lifetimes_followed = 60;
  const bool periodic = scenario_.poller().gap(1).is_fixed();
  const double most_periods = std::floor(-lifetimes_followed / std::log(scenario_.channel.loss)) + 1;
  for (const CycleKind& kind : kinds_) {
    const Schedule& schedule = schedules_[kind.index];
    std::vector<Step>& steps = steps_.emplace_back();
    const double period = periodic ? 1 / kind.rate : INFINITY;
    double periods = 1;
    std::size_t stage = 0;
    for (double age = 0; periods <= most_periods && stage < schedule.times.size();) {
      const double query = periods * period;
      const bool ends_gap = schedule.end_of(stage) >= query * (1 - least_stage);
      const double end = ends_gap ? query : schedule.end_of(stage);
      if (end - age > least_stage * age) steps.push_back({end - age, schedule.values[stage], ends_gap});
      age = end;
      if (std::isinf(age)) break;
      ends_gap ? static_cast<void>(++periods) : static_cast<void>(++stage);
      if (periodic && stage == schedule.times.size())
        steps.push_back({query - age, schedule.values[stage], true});
    }
    steps.push_back({period, schedule.values[stage], true});
  }
}

void JointRules::end_step(Branch from, Branches& out) const {
  Message& held = from.to.held;
  const std::vector<Step>& steps = steps_[held.kind];
  const bool ends_gap = steps[held.stage].ends_gap;
  if (held.stage + 1 < steps.size()) ++held.stage;
  ends_gap ? fire(std::move(from), out) : out.push_back(std::move(from));
}

void JointRules::reply_early(double weight, const Branch& from, Branches& out) const {
  Branch arrived = from.with_chance(weight);
  arrived.to.phase = Phase::gap;
  deliver(std::move(arrived), out);
}

Phase JointRules::after_aged(Phase ended, const Joint& joint, bool was_lost) const {
  if (ended == Phase::query)
    return reply_.is_fixed() || joint.under_way.empty() ? Phase::reply : Phase::early_reply;
  if (was_lost) return scenario_.is_waiting() ? Phase::query : Phase::retry;
  return reply_.is_fixed() ? Phase::gap : Phase::query;
}

void JointRules::end_poller_phase(Branch from, Branches& out) const {
  const Phase ended = from.to.phase;
  if (ended == Phase::gap || ended == Phase::retry) return begin(Phase::query, std::move(from), out);
  if (ended == Phase::early_reply) return begin(Phase::reply, std::move(from), out);
  const bool was_lost = from.to.under_way.empty();
  Branches done;
  ended == Phase::reply ? deliver(std::move(from), done) : sample(std::move(from), done);
  for (Branch& branch : done) {
    const Phase next = scenario_.asks_by<AgedQueries>()     ? after_aged(ended, branch.to, was_lost)
                       : ended == Phase::reply || overlaps_ ? Phase::gap
                                                            : Phase::reply;
    begin(next, std::move(branch), out);
  }
}

void JointRules::sample(Branch from, Branches& out) const {
  const bool retries_at_once = scenario_.asks_by<AgedQueries>() && scenario_.retry_time() == 0;
  const double loss = retries_at_once ? 0 : scenario_.channel.loss;
  from.messages += retries_at_once ? 1 / (1 - scenario_.channel.loss) : 1;
  if (loss > 0) out.push_back(from.with_chance(loss));
  const QueryPolicy& policy = scenario_.policy();
  const State truth = chain_.label(from.to.source);
  for (const State reading : scenario_.channel.noise.readings(truth)) {
    const std::uint32_t repeats = policy.repeats_after(kinds_[from.to.held.kind], reading);
    const double chance = (1 - loss) * scenario_.channel.noise.chance(truth, reading);
    for (std::size_t kind = policy.first_kind(reading, repeats);
         kind < policy.first_kind(reading, repeats + 1); ++kind)
      out.emplace_back(from.with_chance(chance * kinds_[kind].probability))
          .to.under_way.push_back(sample_of(from.to, kind));
  }
}

}  // namespace freshsim::analytic
