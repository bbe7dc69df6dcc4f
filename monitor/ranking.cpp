#include "monitor/ranking.hpp"

#include <algorithm>
#include <bit>
#include <limits>
#include <utility>

namespace freshsim::monitor {
namespace {

constexpr std::size_t tier_ratio = 10;
constexpr std::size_t shortest_tier = 8;
/// Any age since then is still finite.
constexpr double long_ago = std::numeric_limits<double>::lowest();

/// The first point that fails a test, which none passes after one has failed. The answer is usually near the
/// guess.
template <class Test>
std::uint32_t first_failing(const IndexPoint* points, std::uint32_t size, std::uint32_t guess,
                            const Test& passes) {
  const std::uint32_t low = std::min(guess < 3 ? 0 : guess - 3, size);
  const std::uint32_t high = std::min(low + 6, size);
  std::uint32_t found = low;
  for (std::uint32_t k = low; k < high; ++k) found += static_cast<std::uint32_t>(passes(points[k]));
  if ((found > low || low == 0) && (found < high || high == size)) return found;
  return static_cast<std::uint32_t>(std::partition_point(points, points + size, passes) - points);
}

}  // namespace

RankedCurve::RankedCurve(const IndexCurve& curve)
    : points(curve.data()), size(static_cast<std::uint32_t>(curve.size())) {
  static constexpr IndexPoint zero{0, 0};
  if (curve.empty()) std::tie(points, size) = std::pair(&zero, 1);
  while (rising < size && points[rising].value >= points[rising - 1].value) ++rising;
}

Ranking::Ranking(std::size_t sources, double gap)
    : days_in_unit_(1 / gap),
      now_(long_ago),
      today_(day_of(now_)),
      days_(std::bit_ceil(2 * sources)),
      guesses_(4 * days_) {
  static const IndexCurve unseen{{0, INFINITY}};
  entries_.assign(sources, {long_ago, 0, unseen});
  for (Entry& entry : entries_) entry.turn = turns_++;
  for (std::uint32_t link = 0; link < sources + days_; ++link) links_.push_back({link, link});
  // Nobody has reached these floors, so the first query draws up every list.
  for (std::size_t size = shortest_tier; tiers_.empty() || 3 * size < sources; size *= tier_ratio)
    tiers_.insert(tiers_.begin(), {size, {INFINITY, INFINITY, 0, 0}});
  tiers_.insert(tiers_.begin(), {sources, {-INFINITY, -INFINITY, 0, 0}});
}

inline Ranking::Line Ranking::line_to(const Entry& entry, std::uint32_t next) {
  const IndexPoint* points = entry.curve.points;
  if (next == entry.curve.size) return {entry.sampled, INFINITY, points[next - 1], {1, 0}, next};
  const IndexPoint& to = points[next];
  if (next == 0) return {entry.sampled, to.age, to, {1, 0}, next};
  const IndexPoint& from = points[next - 1];
  return {entry.sampled, to.age, from, {to.age - from.age, to.value - from.value}, next};
}

inline Ranking::Line Ranking::line_now(const Entry& entry) const {
  const auto is_passed = [age = now_ - entry.sampled](const IndexPoint& point) { return point.age <= age; };
  return line_to(entry, first_failing(entry.curve.points, entry.curve.size, entry.next, is_passed));
}

inline Ranking::Rank Ranking::rank_of(std::uint32_t source, double value) const {
  return {value, -entries_[source].sampled, -entries_[source].turn, source};
}

inline double Ranking::time_to_reach(Entry& entry, std::uint32_t next, const Rank& floor) {
  const bool wins_ties = std::pair(-entry.sampled, -entry.turn) >= std::pair(floor.lateness, floor.place);
  const auto& [points, size, rising] = entry.curve;
  if (next < rising) {
    const auto is_below = [&](const IndexPoint& point) { return point.value < floor.value; };
    std::uint16_t near = entry.next;
    std::uint16_t& guess =
        entry.depth > 0 ? near
                        : guesses_[scramble(std::bit_cast<std::uintptr_t>(points)) & (guesses_.size() - 1)];
    guess = static_cast<std::uint16_t>(first_failing(points, rising, guess, is_below));
    next = std::max<std::uint32_t>(next, guess);
  }
  while (next < size && (wins_ties ? points[next].value < floor.value : points[next].value <= floor.value))
    ++next;
  if (next == size) return INFINITY;
  entry.next = static_cast<std::uint16_t>(next);
  if (next == 0) return now_;
  const IndexPoint& from = points[next - 1];
  const double share = (floor.value - from.value) / (points[next].value - from.value);
  const double age = from.age + (share > 1e-6 ? share - 1e-6 : 0) * (points[next].age - from.age);
  return entry.sampled + age - 1e-15 * (std::abs(entry.sampled) + age);
}

inline std::int64_t Ranking::day_of(double time) const {
  return static_cast<std::int64_t>(std::clamp(time * days_in_unit_, -4e18, 4e18));
}

inline void Ranking::put_to_sleep(std::uint32_t source) {
  const std::int64_t day =
      std::clamp(entries_[source].day, today_, today_ + static_cast<std::int64_t>(days_) - 1);
  const std::uint32_t head = head_of(day);
  links_[source] = {head, links_[head].after};
  links_[links_[head].after].before = source;
  links_[head].after = source;
}

void Ranking::file(std::uint32_t source, std::size_t depth) {
  Entry& entry = entries_[source];
  const Line line = line_now(entry);
  const Rank rank = rank_of(source, line.at(now_));
  while (depth + 1 < tiers_.size() && rank >= tiers_[depth + 1].floor) ++depth;
  entry.next = static_cast<std::uint16_t>(line.next);
  entry.depth = static_cast<std::uint8_t>(depth);
  if (depth > 0) {
    entry.place = static_cast<std::uint32_t>(tiers_[depth].members.size());
    tiers_[depth].members.push_back(source);
  }
  if (depth + 1 == tiers_.size()) {
    newcomer_ = source;
    return lines_.push_back(line);
  }
  const double time = time_to_reach(entry, line.next, tiers_[depth + 1].floor);
  entry.day = day_of(time);
  if (time < INFINITY) put_to_sleep(source);
}

void Ranking::withdraw(std::uint32_t source) {
  Entry& entry = entries_[source];
  const auto [before, after] = links_[source];
  links_[before].after = after;
  links_[after].before = before;
  links_[source] = {source, source};
  if (entry.depth == 0) return;
  if (entry.depth + 1U == tiers_.size()) {
    lines_[entry.place] = lines_.back();
    lines_.pop_back();
  }
  std::vector<std::uint32_t>& members = tiers_[std::exchange(entry.depth, 0)].members;
  entries_[members.back()].place = entry.place;
  members[entry.place] = members.back();
  members.pop_back();
}

// Each day's loads find what the day before has asked for.
inline void Ranking::fetch_coming_days() const {
  const auto sleeper = [&](std::uint32_t link) { return link < entries_.size() ? link : 0; };
  for (const std::uint32_t link : {links_[head_of(today_ + 4)].after, links_[head_of(today_ + 4)].before})
    __builtin_prefetch(&entries_[sleeper(link)]);
  for (const std::uint32_t link : {links_[head_of(today_ + 2)].after, links_[head_of(today_ + 2)].before}) {
    const Entry& entry = entries_[sleeper(link)];
    __builtin_prefetch(&links_[link]);
    __builtin_prefetch(entry.curve.points + std::max<int>(entry.next, 3) - 3);
    __builtin_prefetch(entry.curve.points + entry.next);
  }
}

// Today is looked at again whenever the time moves, since some of its sleepers may have come later.
void Ranking::wake_until(double time) {
  now_ = time;
  const std::int64_t first = std::exchange(today_, day_of(time));
  woken_.clear();
  if (tiers_.size() > 3) fetch_coming_days();
  for (std::int64_t day = first; day <= std::min(today_, first + static_cast<std::int64_t>(days_) - 1);
       ++day) {
    const std::uint32_t head = head_of(day);
    for (std::uint32_t source = links_[head].after; source != head; source = links_[source].after)
      woken_.push_back(source);
  }
  for (const std::uint32_t source : woken_) {
    const Entry& entry = entries_[source];
    const std::size_t depth = entry.depth + (entry.day <= today_ ? 1U : 0U);
    withdraw(source);
    file(source, depth);
  }
}

void Ranking::draw_up(std::size_t depth, std::size_t pool) {
  ranks_.clear();
  const auto add = [&](std::uint32_t source) {
    ranks_.push_back(rank_of(source, line_now(entries_[source]).at(now_)));
  };
  for (std::uint32_t source = 0; pool == 0 && source < entries_.size(); ++source) {
    if (!entries_[source].is_aside) add(source);
  }
  for (std::size_t inner = pool; pool > 0 && inner < tiers_.size(); ++inner)
    std::ranges::for_each(tiers_[inner].members, add);

  const Rank lowest = tiers_[pool].floor;
  std::span<Rank> best = ranks_;
  for (Tier& tier : std::span(tiers_).subspan(depth)) {
    tier.floor = lowest;
    if (best.size() < tier.size) continue;
    const auto last = best.begin() + static_cast<std::ptrdiff_t>(tier.size - 1);
    std::nth_element(best.begin(), last, best.end(), std::greater());
    tier.floor = std::max(lowest, *last);
    best = best.first(tier.size);
  }
  for (const Rank& rank : ranks_) {
    // One that has come to the end of its curve below the new floor stays as it is.
    const Entry& entry = entries_[rank.source];
    if (entry.depth + 1U == depth && entry.next == entry.curve.size && rank < tiers_[depth].floor) continue;
    withdraw(rank.source);
    file(rank.source);
  }
}

Ranking::Rank Ranking::scan() {
  const std::vector<std::uint32_t>& members = tiers_.back().members;
  if (members.empty()) return tiers_[0].floor;
  double highest = -INFINITY;
  std::size_t best = 0;
  for (std::size_t k = 0; k < members.size(); ++k) {
    Line& line = lines_[k];
    while (now_ - line.sampled >= line.end) line = line_to(entries_[members[k]], line.next + 1);
    const double value = line.at(now_);
    if (value == highest && rank_of(members[k], 0) > rank_of(members[best], 0)) best = k;
    best += (k - best) * static_cast<std::size_t>(value > highest);
    highest = std::max(highest, value);
  }
  return rank_of(members[best], highest);
}

std::uint32_t Ranking::highest(double time) {
  if (time > now_) wake_until(time);
  for (std::size_t depth = 1; depth < tiers_.size(); ++depth) {
    if (tiers_[depth].members.size() > 3 * tiers_[depth].size) draw_up(depth, depth);
  }
  // A list whose best is below its floor may have left out a better source.
  for (std::size_t depth = tiers_.size() - 1;; --depth) {
    const Rank best = scan();
    if (depth == 0 || (!lines_.empty() && best >= tiers_.back().floor)) return best.source;
    draw_up(depth, depth - 1);
  }
}

void Ranking::set(std::uint32_t source, double sampled, RankedCurve curve) {
  if (!entries_[source].is_aside) withdraw(source);
  entries_[source] = {sampled, turns_++, curve};
  file(source);
}

void Ranking::set_aside(std::uint32_t source, bool is_aside) {
  if (!entries_[source].is_aside) withdraw(source);
  entries_[source].is_aside = is_aside;
  if (!is_aside) file(source);
}

}  // namespace freshsim::monitor
