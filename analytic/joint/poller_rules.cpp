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

void JointRules::end_poller_phase(Branch from, Branches& out) const {
  if (from.to.phase == Phase::gap) return begin(Phase::query, std::move(from), out);
  const bool replies = from.to.phase == Phase::reply;
  Branches done;
  replies ? deliver(std::move(from), done) : sample(std::move(from), done);
  for (Branch& branch : done) begin(replies || overlaps_ ? Phase::gap : Phase::reply, std::move(branch), out);
}

void JointRules::sample(Branch from, Branches& out) const {
  const double loss = scenario_.channel.loss;
  ++from.messages;
  if (loss > 0) out.push_back(from.with_chance(loss));
  const State label = chain_.label(from.to.source);
  for (std::size_t kind = scenario_.first_kind(label); kind < scenario_.first_kind(label + 1); ++kind)
    out.emplace_back(from.with_chance((1 - loss) * kinds_[kind].probability))
        .to.under_way.push_back(sample_of(from.to, kind));
}

}  // namespace freshsim::analytic
