#include "analytic/fleet/indices.hpp"

#include "analytic/fleet/priced_source.hpp"

namespace freshsim::analytic {
namespace {

/// Past so many kinds the curves have few points, to spare memory.
constexpr std::size_t detailed_kinds = 2'000;

/// The prices that are tried, over the one that meets the budget. The highest index of a large fleet stays
/// close to that.
std::vector<double> price_ladder(std::size_t kinds) {
  if (kinds > detailed_kinds) return {1. / 64, 1. / 8, 0.5, 0.8, 0.95, 1.05, 1.25, 2, 8, 128};
  std::vector<double> ladder;
  for (int step = -40; step <= 40; ++step) ladder.push_back(std::exp(std::sinh(step / 12.0) * 0.7));
  return ladder;
}

/// Turns the waits at rising prices into an index that rises with the age. Returns whether the waits rose
/// already, but for the noise of the tables.
///
/// Where they do not, the wait at the `anchor`, the last price below the one that meets the budget, stands.
/// That is the policy which reaches the bound. Waits at other prices give way to it.
bool make_rising(IndexCurve& curve, std::size_t anchor) {
  bool was_rising = true;
  const auto give_way = [&](IndexPoint& point, double age) {
    was_rising = was_rising && std::max(age, point.age) <= 1.1 * std::min(age, point.age);
    point.age = age;
  };
  for (std::size_t k = anchor; k-- > 0;) give_way(curve[k], std::min(curve[k].age, curve[k + 1].age));
  for (std::size_t k = anchor + 1; k < curve.size(); ++k)
    give_way(curve[k], std::max(curve[k].age, curve[k - 1].age));

  // Of several prices with one wait, the highest is the index.
  IndexCurve kept;
  for (const IndexPoint& point : curve) {
    if (!kept.empty() && kept.back().age == point.age) kept.pop_back();
    if (std::isfinite(point.age)) kept.push_back(point);
  }
  curve = std::move(kept);
  return was_rising;
}

/// Where the chain oscillates, an age can be worse for asking than an earlier one. `highest` holds the
/// highest price at which each of the `ages` is a time to ask.
void add_dips(IndexCurve& curve, std::span<const double> ages, std::span<const double> highest) {
  IndexCurve merged;
  bool has_dip = false;
  std::size_t next = 0;
  for (std::size_t k = 1; k + 1 < ages.size(); ++k) {
    for (; next < curve.size() && curve[next].age <= ages[k]; ++next) merged.push_back(curve[next]);
    const IndexPoint& before = curve[next - 1];
    if (before.age == ages[k]) continue;
    const bool dips = highest[k] < 0.7 * before.value;
    const IndexPoint& after = curve[std::min(next, curve.size() - 1)];
    const double share = next == curve.size() ? 0 : (ages[k] - before.age) / (after.age - before.age);
    merged.push_back({ages[k], dips ? highest[k] : std::lerp(before.value, after.value, share)});
    has_dip = has_dip || dips;
  }
  merged.insert(merged.end(), curve.begin() + static_cast<std::ptrdiff_t>(next), curve.end());
  if (has_dip) curve = std::move(merged);
}

/// A source that still asks at the highest price must not level off. One that then prefers never to ask is as
/// well off with either choice, but not with waits between them. So its index sinks a little, and the poller
/// keeps to those that it has lately asked.
void add_end(IndexCurve& curve, bool still_asks) {
  const IndexPoint top = curve.back();
  if (top.age > 0) curve.push_back({1e6 * top.age, (still_asks ? 1e12 : 0.99) * top.value});
}

}  // namespace

SchedulingRule greedy_rule(const Relaxation& relaxation) {
  const Fleet& fleet = relaxation.fleet();
  SchedulingRule rule{SchedulingRule::Order::by_index,
                      std::vector<std::vector<IndexCurve>>(fleet.kinds.size())};
  const double cycle = static_cast<double>(fleet.size()) / relaxation.budget();
  relaxation.for_each_table([&](std::size_t kind, const AgeTable& table) {
    const std::vector<double>& waits = table.waits();
    for (State sample = 0; sample < table.samples(); ++sample) {
      IndexCurve curve;
      for (std::size_t wait = 0; wait < waits.size(); ++wait) {
        const bool is_usual = waits[wait] > cycle / 16 && waits[wait] < 16 * cycle;
        if (fleet.kinds.size() > detailed_kinds && wait > 0 && wait + 1 < waits.size() &&
            waits[wait] < (is_usual ? 1.7 : 30) * curve.back().age)
          continue;
        double gain = table.cost_rate(sample, wait);
        for (State next = 0; next < table.samples(); ++next)
          gain -= table.row(sample, wait)[1 + next] * table.cost_rate(next, 0);
        curve.push_back({waits[wait], fleet.kinds[kind].weight * gain});
      }
      rule.curves[kind].emplace_back(curve.begin(), curve.end());
    }
  });
  return rule;
}

WhittleRule whittle_rule(const Relaxation& relaxation) {
  const Fleet& fleet = relaxation.fleet();
  const std::vector<double> ladder = price_ladder(fleet.kinds.size());
  const std::size_t cheaper_rungs = std::ranges::lower_bound(ladder, 1.0) - ladder.begin();
  WhittleRule found{
      {SchedulingRule::Order::by_index, std::vector<std::vector<IndexCurve>>(fleet.kinds.size())}, {}};
  std::vector<char> is_indexable(fleet.kinds.size(), 1);
  relaxation.for_each_table([&](std::size_t kind, const AgeTable& table) {
    const double weight = fleet.kinds[kind].weight;
    std::vector<IndexCurve> curves(table.samples(), {{0, 0}});
    PricedSource source(table, fleet.loss);
    const bool can_dip = fleet.kinds.size() <= detailed_kinds || table.samples() > 2;
    std::vector highest(table.samples(), std::vector<double>(can_dip ? table.waits().size() : 0));
    for (std::size_t rung = 0; weight > 0 && rung < ladder.size(); ++rung) {
      const double price = ladder[rung] * relaxation.price();
      source.solve(price / weight);
      for (State sample = 0; sample < table.samples(); ++sample) {
        curves[sample].push_back({source.wait(sample), price});
        const std::vector<bool> asks = can_dip ? source.asking_ages(sample) : std::vector<bool>();
        for (std::size_t wait = 0; wait < asks.size(); ++wait)
          highest[sample][wait] = asks[wait] ? price : highest[sample][wait];
      }
    }
    for (State sample = 0; sample < table.samples(); ++sample) {
      IndexCurve& curve = curves[sample];
      const std::size_t anchor = std::min(cheaper_rungs, curve.size() - 1);
      const bool still_asks = std::ranges::all_of(std::span(curve).subspan(anchor),
                                                  [](IndexPoint at) { return at.age < INFINITY; });
      if (!make_rising(curve, anchor)) is_indexable[kind] = 0;
      add_end(curve, still_asks);
      if (can_dip) add_dips(curve, table.waits(), highest[sample]);
      found.rule.curves[kind].emplace_back(curve.begin(), curve.end());
    }
  });
  for (std::size_t kind = 0; kind < fleet.kinds.size(); ++kind) {
    if (is_indexable[kind] == 0) found.not_indexable.push_back(kind);
  }
  return found;
}

}  // namespace freshsim::analytic
