#include "monitor/scheduler.hpp"

namespace freshsim::monitor {

Scheduler::Scheduler(const SchedulingRule& rule, std::span<const std::uint32_t> kinds, double budget, Key key)
    : rule_(rule), kinds_(kinds), awaited_(kinds.size()), key_(key) {
  if (rule.order == SchedulingRule::Order::by_index) ranking_.emplace(kinds.size(), 1 / budget);
}

std::uint32_t Scheduler::candidate(double time) {
  if (ranking_) return ranking_->highest(time);
  const std::uint64_t turn = turn_++;
  const bool in_turn = rule_.order == SchedulingRule::Order::in_turn;
  return static_cast<std::uint32_t>((in_turn ? turn : key_.with(turn).value()) % kinds_.size());
}

std::uint32_t Scheduler::next_source(double time) {
  std::uint32_t source = candidate(time);
  while (awaited_[source]) source = candidate(time);
  await(source);
  return source;
}

void Scheduler::await(std::uint32_t source) {
  awaited_count_ += awaited_[source] ? 0U : 1U;
  awaited_[source] = true;
  if (ranking_) ranking_->set_aside(source, true);
}

void Scheduler::observe(std::uint32_t source, double time, std::optional<State> label) {
  awaited_count_ -= awaited_[source] ? 1U : 0U;
  awaited_[source] = false;
  if (!ranking_) return;
  if (!label) return ranking_->set_aside(source, false);
  ranking_->set(source, time,
                rule_.curves.empty() ? std::span<const IndexPoint>() : rule_.curves[kinds_[source]][*label]);
}

double fallback_age(const Plan& plan, Key key, std::uint64_t& draws) {
  const auto* clock = std::get_if<ErlangClock>(&plan);
  if (clock == nullptr) return INFINITY;
  double age = 0;
  for (std::uint32_t phase = 0; phase < clock->phases; ++phase)
    age -= std::log(open_uniform(key.with(draws++).value())) / clock->rate;
  return age;
}

}  // namespace freshsim::monitor
