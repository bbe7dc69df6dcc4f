#include "monitor/ranking.hpp"

#include <algorithm>
#include <numeric>

namespace freshsim::monitor {
namespace {

constexpr std::size_t tier_ratio = 4;
constexpr std::size_t shortest_tier = 4;
constexpr std::size_t look_ahead = 12;
constexpr double horizon_growth = 1.1;

/// The time in which three quarters of a list are asked.
double longest_horizon(std::size_t size, double gap) { return 0.75 * static_cast<double>(size) * gap; }

double between(const IndexPoint& from, const IndexPoint& to, double age) {
  return from.value + (to.value - from.value) * ((age - from.age) / (to.age - from.age));
}

}  // namespace

Ranking::Ranking(std::size_t sources, double gap) : gap_(gap), entries_(sources) {
  for (Entry& entry : entries_) entry.turn = turns_++;
  tiers_.push_back({sources, 0, INFINITY});
  tiers_[0].members.resize(sources);
  std::iota(tiers_[0].members.begin(), tiers_[0].members.end(), 0);
  for (std::size_t size = sources / tier_ratio; size >= shortest_tier; size /= tier_ratio)
    tiers_.push_back({size, longest_horizon(size, gap)});
}

// Inlined, so that the cache misses of one source overlap with those of the next.
[[gnu::always_inline]] inline Ranking::Rank Ranking::rank(std::uint32_t source, double now, double until) {
  Entry& entry = entries_[source];
  Rank result{0, -entry.sampled, -entry.turn, source};
  if (entry.is_aside || entry.sampled == -INFINITY) {
    result.value = entry.is_aside ? -INFINITY : INFINITY;
    return result;
  }
  if (entry.next == nullptr) return result;
  const double age = now - entry.sampled;
  for (; entry.left > 0 && entry.next->age <= age; --entry.left, ++entry.passed) ++entry.next;
  const auto value_at = [&](std::size_t ahead, double at) {
    const IndexPoint* next = entry.next + ahead;
    if (ahead == entry.left) return next[-1].value;
    return entry.passed + ahead == 0 ? next->value : between(next[-1], *next, at);
  };
  result.value = value_at(0, age);
  if (until == now) return result;
  const double last_age = until - entry.sampled;
  std::size_t ahead = 0;
  for (; ahead < entry.left && entry.next[ahead].age <= last_age; ++ahead)
    result.value = std::max(result.value, entry.next[ahead].value);
  result.value = std::max(result.value, value_at(ahead, last_age));
  return result;
}

Ranking::Rank Ranking::scan(double time) {
  Rank best = tiers_[0].ceiling;
  for (const std::uint32_t source : tiers_.back().members) best = std::max(best, rank(source, time, time));
  return best;
}

void Ranking::draw_up(std::size_t depth, double time) {
  const Tier& outer = tiers_[depth - 1];
  Tier& tier = tiers_[depth];
  tier.deadline = std::min(outer.deadline, time + tier.horizon);
  ranks_.clear();
  const std::vector<std::uint32_t>& members = outer.members;
  for (std::size_t k = 0; k < members.size(); ++k) {
    // A large fleet is far from the cache.
    if (k + 2 * look_ahead < members.size()) {
      __builtin_prefetch(&entries_[members[k + 2 * look_ahead]]);
      __builtin_prefetch(entries_[members[k + look_ahead]].next);
    }
    const std::uint32_t source = members[k];
    ranks_.push_back(rank(source, time, tier.deadline));
    entries_[source].depth = static_cast<std::uint8_t>(depth - 1);
  }
  const auto first_out = ranks_.begin() + static_cast<std::ptrdiff_t>(tier.size);
  std::nth_element(ranks_.begin(), first_out, ranks_.end(), std::greater());
  tier.ceiling = *first_out;
  tier.members.clear();
  for (const Rank& member : std::span(ranks_).first(tier.size)) {
    tier.members.push_back(member.source);
    entries_[tier.members.back()].depth = static_cast<std::uint8_t>(depth);
  }
}

std::uint32_t Ranking::highest(double time) {
  std::size_t stale = 1;
  while (stale < tiers_.size() && time <= tiers_[stale].deadline &&
         tiers_[stale].members.size() <= 2 * tiers_[stale].size)
    ++stale;
  for (std::size_t fresh = tiers_.size();;) {
    for (std::size_t depth = stale; depth < tiers_.size(); ++depth) {
      Tier& tier = tiers_[depth];
      if (depth < fresh)
        tier.horizon = std::min(horizon_growth * tier.horizon + gap_, longest_horizon(tier.size, gap_));
      draw_up(depth, time);
    }
    fresh = std::min(fresh, stale);
    const Rank best = scan(time);
    // The shortest list that fails is to blame: those around it may yet hold a better source.
    for (stale = tiers_.size() - 1; stale > 0 && !(tiers_[stale].ceiling > best);) --stale;
    if (stale == 0) return best.source;
    // It looked too far ahead. A new list with no horizon cannot fail.
    double& horizon = tiers_[stale].horizon;
    horizon = horizon < gap_ ? 0 : horizon / 2;
  }
}

void Ranking::admit(std::uint32_t source) {
  for (std::uint8_t& depth = entries_[source].depth; depth + 1U < tiers_.size();)
    tiers_[++depth].members.push_back(source);
}

void Ranking::set(std::uint32_t source, double sampled, std::span<const IndexPoint> curve) {
  entries_[source] = {sampled,
                      turns_++,
                      curve.empty() ? nullptr : curve.data(),
                      0,
                      static_cast<std::uint16_t>(curve.size()),
                      entries_[source].depth};
  admit(source);
}

void Ranking::set_aside(std::uint32_t source, bool is_aside) {
  entries_[source].is_aside = is_aside;
  if (!is_aside) admit(source);
}

}  // namespace freshsim::monitor
