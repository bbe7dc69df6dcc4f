#include "monitor/scheduler.hpp"

#include <utility>

namespace freshsim::monitor {

Scheduler::Scheduler(const SchedulingRule& rule, std::span<const std::uint32_t> kinds, double budget, Key key)
    : rule_(rule), kinds_(kinds), awaited_(kinds.size()), key_(key) {
  if (rule.order == SchedulingRule::Order::by_index) ranking_.emplace(kinds.size(), 1 / budget);
  Curves curves;
  for (const std::vector<IndexCurve>& by_label : rule.curves) {
    curves.firsts.push_back(static_cast<std::uint32_t>(curves.all.size()));
    curves.all.insert(curves.all.end(), by_label.begin(), by_label.end());
  }
  curves.firsts.push_back(static_cast<std::uint32_t>(curves.all.size()));
  curves_ = std::make_shared<const Curves>(std::move(curves));
}

std::uint32_t Scheduler::source_at(std::uint64_t turn) const {
  const bool in_turn = rule_.order == SchedulingRule::Order::in_turn;
  return static_cast<std::uint32_t>((in_turn ? turn : key_.with(turn).value()) % kinds_.size());
}

// The curves of the one before it are asked for, now that their places have come.
std::uint32_t Scheduler::coming_source() {
  if (!ranking_) return source_at(turn_ + 4);
  const std::uint32_t before = std::exchange(coming_, ranking_->newcomer());
  if (rule_.curves.empty()) return coming_;
  const auto first = curves_->firsts.begin() + kinds_[before];
  for (std::uint32_t curve = first[0]; curve < std::min(first[0] + 4, first[1]); ++curve) {
    const RankedCurve& of = curves_->all[curve];
    for (std::uint32_t point = 0; point < std::min(of.size, 16U); point += 4)
      __builtin_prefetch(of.points + point);
  }
  __builtin_prefetch(&curves_->all[curves_->firsts[kinds_[coming_]]]);
  return coming_;
}

std::uint32_t Scheduler::next_source(double time) {
  std::uint32_t source = ranking_ ? ranking_->highest(time) : source_at(turn_++);
  while (!ranking_ && awaited_[source]) source = source_at(turn_++);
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
                rule_.curves.empty() ? RankedCurve(IndexCurve())
                                     : curves_->all[curves_->firsts[kinds_[source]] + *label]);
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
