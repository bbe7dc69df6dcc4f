#include "analytic/optimize/allocate.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <queue>
#include <unordered_map>

#include "analytic/decision/mix.hpp"
#include "analytic/decision/price_search.hpp"
#include "analytic/optimize/source_curve.hpp"
#include "analytic/optimize/two_state_curve.hpp"
#include "model/limits.hpp"
#include "model/parallel.hpp"

namespace freshsim::analytic {
namespace {

using Rates = std::vector<double>;

constexpr double gap_tolerance = 1e-9;

double sum(const Rates& rates) { return std::accumulate(rates.begin(), rates.end(), 0.0); }

/// Below a ten-millionth of an even share, a curve is as good as straight.
double lowest_tabulated(const Budget& budget, std::size_t sources) {
  return budget.min_rate > 0 ? budget.min_rate
                             : 1e-7 * std::min(budget.max_rate, budget.total / static_cast<double>(sources));
}

/// Turns scores into rewards of about 1.
double reward_factor(std::span<const WeightedSource> sources, const Budget& budget) {
  double unit = 0;
  for (const WeightedSource& source : sources)
    unit = std::max(
        unit, traits_of(source.scenario.score).scale(static_cast<double>(sources.size()) / budget.total));
  return (traits_of(sources.front().scenario.score).higher_is_better ? 1 : -1) / unit;
}

/// A range for each source, and what the Lagrangian relaxation says of it.
struct Box {
  Rates low;
  Rates high;
  Rates rates{};  ///< Feasible.
  double bound = INFINITY;
  double price = 0;
  std::size_t undecided = 0;  ///< The source whose rate lies between its two best ones.
  bool operator<(const Box& other) const { return bound < other.bound; }
};

class Allocator {
 public:
  Allocator(std::span<const WeightedSource> sources, const Estimator& estimator, const Budget& budget,
            const Callbacks& callbacks)
      : sources_(sources),
        budget_(budget),
        callbacks_(callbacks),
        factor_(reward_factor(sources, budget)),
        grid_(lowest_tabulated(budget, sources.size()), budget.max_rate),
        curves_(sources.size()) {
    std::unordered_map<std::uint64_t, std::size_t> first_with(sources.size());
    for (const WeightedSource& source : sources)
      formulas_.push_back(TwoStateCurve::of(*source.chain, source.scenario, estimator));
    for (std::size_t k = 0; k < sources.size(); ++k)
      twin_.push_back(first_with.try_emplace(sources[k].chain->key().value(), k).first->second);
    for_each_in_parallel(sources.size(), [&](std::size_t k) {
      // Named states can make one estimator mean different things on two chains with the same rates.
      if (sources[k].chain->names() != sources[twin_[k]].chain->names() || sources[k].chain->has_labels() ||
          sources[twin_[k]].chain->has_labels())
        twin_[k] = k;
      if (twin_[k] != k || formulas_[k]) return;
      at_place(sources[k].name, [&] {
        curves_[k] = std::make_unique<SourceCurve>(*sources[k].chain, sources[k].scenario, estimator, grid_,
                                                   factor_, callbacks.silent());
        SourceCurve& curve = *curves_[k];
        if (budget.min_rate == 0) curve.extend_to_zero(lowest_tabulated(budget, sources.size()));
        curve.compact();
      });
    });
  }

  Allocation solve() {
    const std::size_t count = sources_.size();
    std::priority_queue<Box> open;
    consider({Rates(count, budget_.min_rate), Rates(count, budget_.max_rate)}, open);
    const double multiplier = open.top().price;
    const double whole_bound = open.top().bound;
    const auto has_gap = [&] { return !open.empty() && open.top().bound > best_value_ + gap_tolerance; };
    for (std::size_t left = std::max<std::size_t>(12, 20'000 / count); left > 0 && has_gap(); --left) {
      const Box box = open.top();
      open.pop();
      branch(box, open);
    }
    if (has_gap()) climb();
    return {best_, ((open.empty() ? whole_bound : open.top().bound) + table_error) / factor_,
            multiplier / std::abs(factor_)};
  }

 private:
  [[nodiscard]] double reward(std::size_t k, double rate) const {
    const std::optional<TwoStateCurve>& formula = formulas_[k];
    return formula ? factor_ * formula->at(std::max(rate, limits::smallest_rate))
                   : curves_[twin_[k]]->at(rate);
  }
  [[nodiscard]] double best_rate(std::size_t k, double price, const Box& box) const {
    const std::optional<TwoStateCurve>& formula = formulas_[k];
    return formula ? formula->rate_at_price(price / std::abs(factor_), box.low[k], box.high[k])
                   : curves_[twin_[k]]->best(price, box.low[k], box.high[k]).at;
  }

  [[nodiscard]] double value(const Rates& rates) const {
    double total = 0;
    for (std::size_t k = 0; k < rates.size(); ++k) total += sources_[k].weight * reward(k, rates[k]);
    return total;
  }

  bool keep_if_better(const Rates& rates) {
    const double found = value(rates);
    if (found <= best_value_) return false;
    best_value_ = found;
    best_ = rates;
    return true;
  }

  /// Each source's best rate within the box. The cost is 1 less the weighted reward.
  [[nodiscard]] Priced<Rates> best_at(double price, const Box& box) const {
    callbacks_.stop_if_interrupted();
    Rates rates = box.low;
    Rates rewards(rates.size());
    for_each_in_parallel((rates.size() + 63) / 64, [&](std::size_t band) {
      for (std::size_t k = band * 64; k < std::min(rates.size(), band * 64 + 64); ++k) {
        const double weight = sources_[k].weight;
        if (weight > 0) rates[k] = best_rate(k, price / weight, box);
        rewards[k] = weight * reward(k, rates[k]);
      }
    });
    Outcome outcome{1 - sum(rewards), sum(rates), price};
    outcome.bound = outcome.priced_cost();
    return {outcome, std::move(rates)};
  }

  /// Sets the box's rates to a mix that spends the budget.
  void spend(const Rates& within, const Rates& beyond, Box& box) const {
    Rates distances(within.size());
    for (std::size_t k = 0; k < within.size(); ++k)
      distances[k] = within[k] == beyond[k] ? 0 : std::abs(std::log(beyond[k] / within[k]));
    const auto excess = [&](std::span<const double> shares) {
      for (std::size_t k = 0; k < within.size(); ++k)
        box.rates[k] = std::lerp(within[k], beyond[k], shares[k]);
      return sum(box.rates) / budget_.total - 1;
    };
    const Rates shares = mix_onto_limit(distances, excess, 1e-15);
    excess(shares);
    for (std::size_t k = 0; k < within.size(); ++k) {
      if (distances[k] >= slight_distance && shares[k] > 0) box.undecided = k;
    }
  }

  void consider(Box box, std::priority_queue<Box>& open) {
    const Limit limit{budget_.total * (1 + 1e-12)};
    if (sum(box.low) > limit.amount) return;
    const Bracket<Rates> found = search_price<Rates>([&](double price) { return best_at(price, box); },
                                                     {.limit = limit, .usual_cost = 4, .accuracy = 1e-13});
    box.bound = std::min(box.bound, 1 - found.least_cost(budget_.total));
    box.price = found.within ? found.price() : 0;
    const Rates& within = found.within ? found.within->policy : box.low;
    box.rates = within;
    if (found.beyond) spend(within, found.beyond->policy, box);
    keep_if_better(box.rates);
    open.push(std::move(box));
  }

  /// Identical sources are kept in falling order of rate, so that no branch repeats another.
  void branch(const Box& box, std::priority_queue<Box>& open) {
    const std::size_t chosen = box.undecided;
    const double width = box.high[chosen] - box.low[chosen];
    const double cut =
        std::clamp(box.rates[chosen], box.low[chosen] + width * 1e-3, box.high[chosen] - width * 1e-3);
    Box below = box;
    Box above = box;
    for (std::size_t k = 0; k < sources_.size(); ++k) {
      if (twin_[k] != twin_[chosen] || sources_[k].weight != sources_[chosen].weight) continue;
      if (k >= chosen) below.high[k] = std::clamp(cut, box.low[k], box.high[k]);
      if (k <= chosen) above.low[k] = std::clamp(cut, box.low[k], box.high[k]);
    }
    consider(std::move(below), open);
    consider(std::move(above), open);
  }

  /// The nearest rates within the bounds that spend no more than the budget.
  [[nodiscard]] Rates project(const Rates& rates) const {
    Rates result = rates;
    const auto excess = [&](double shift) {
      for (std::size_t k = 0; k < rates.size(); ++k)
        result[k] = std::clamp(rates[k] - shift, budget_.min_rate, budget_.max_rate);
      return sum(result) - budget_.total;
    };
    if (excess(0) > 0) excess(find_root(excess, 0, *std::max_element(rates.begin(), rates.end())));
    return result;
  }

  void climb() {
    double step = budget_.total * budget_.total;
    for (int round = 0; round < 300; ++round) {
      Rates moved = best_;
      for (std::size_t k = 0; k < moved.size(); ++k) {
        const double nudge = 1e-4 * best_[k];
        if (nudge == 0) continue;
        moved[k] += step * sources_[k].weight * (reward(k, best_[k] + nudge) - reward(k, best_[k] - nudge)) /
                    (2 * nudge);
      }
      moved = project(moved);
      step *= sum(moved) <= budget_.total * (1 + 1e-12) && keep_if_better(moved) ? 2 : 0.25;
    }
  }

  std::span<const WeightedSource> sources_;
  Budget budget_;
  const Callbacks& callbacks_;
  double factor_;
  RateGrid grid_;
  std::vector<std::size_t> twin_;  ///< The first source with the same chain.
  std::vector<std::optional<TwoStateCurve>> formulas_;
  std::vector<std::unique_ptr<SourceCurve>> curves_;  ///< For the first of each chain that has no formula.
  Rates best_;
  double best_value_ = -INFINITY;
};

}  // namespace

Allocation best_allocation(std::span<const WeightedSource> sources, const Estimator& estimator,
                           const Budget& budget, const Callbacks& callbacks) {
  budget.check(sources.size());
  const Scenario& scenario = sources.front().scenario;
  if (scenario.is_pushed() || scenario.is_waiting() || scenario.in_slots())
    refuse(
        "`allocate` splits rates in continuous time, and takes none of --push, --wait-for-reply and "
        "--discrete; for each source, use {}",
        scenario.is_pushed()                 ? "`optimize --push best`"
        : scenario.asks_by<PoissonQueries>() ? "`optimize`"
                                             : "`analyze --rate`");
  if (scenario.has_policy() || scenario.asks_by<AgedQueries>())
    refuse(
        "`allocate` gives each source one rate, and takes neither --backoff nor aged queries; for each "
        "source, use `optimize`");
  for (const WeightedSource& source : sources)
    source.scenario.with(QueryPolicy(std::min(budget.total, budget.max_rate))).check_fits(*source.chain);
  Allocation result = Allocator(sources, estimator, budget, callbacks).solve();
  // Rounding must not leave the sum a hair above the budget.
  for (double trim = 1e-16; sum(result.rates) > budget.total && trim < 1e-9; trim *= 2) {
    for (double& rate : result.rates) rate = std::max(budget.min_rate, rate * (1 - trim));
  }
  return result;
}

}  // namespace freshsim::analytic
