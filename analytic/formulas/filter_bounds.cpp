#include "analytic/formulas/filter_bounds.hpp"

#include "analytic/estimators/design.hpp"
#include "analytic/formulas/renewal.hpp"
#include "analytic/formulas/reward.hpp"
#include "analytic/formulas/sample_law.hpp"
#include "analytic/markov/dynamics.hpp"
#include "analytic/routes/exact.hpp"

namespace freshsim::analytic {
namespace {

/// Multiplications, in about a second.
constexpr double history_work = 6e8;

/// The ages from one reply to the next, in cells so short that the best estimate changes once at most within
/// each.
class Period {
 public:
  Period(const Dynamics& dynamics, const Matrix& rewards, double first_age, double length, double to_next) {
    const bool slotted = dynamics.chain().is_discrete();
    const double fastest = dynamics.chain().largest_exit_rate();
    const auto moved = [&](double age) { return dynamics.rows_at(age); };
    next = moved(to_next);
    for (double done = 0; done < length && cells_.size() < most_cells;) {
      const double age = first_age + done;
      const double width = slotted ? 1 : std::min({length - done, length / 8, (0.2 / fastest + age) / 4});
      Matrix integral = slotted ? moved(age) : Matrix::Zero(dynamics.size(), dynamics.size());
      for (const Node& node : gauss_rule(age, age + width)) {
        if (!slotted) integral += node.weight * moved(node.at);
      }
      cells_.push_back({slotted ? 0 : width, product(moved(age), rewards),
                        product(moved(age + width), rewards), product(integral, rewards)});
      done += width;
      is_whole = done >= length * (1 - 1e-12);
    }
    for (const Cell& cell : cells_)
      integrals_ = integrals_.size() == 0 ? cell.integral : Matrix(integrals_ + cell.integral);
  }

  /// The reward of the best estimates over the period, from a law of the state that carries its own weight.
  /// What a switch gains within a cell is only known to a few digits, so the second of the pair has a margin
  /// above it, and the first one below.
  [[nodiscard]] std::pair<double, double> reward(const Row& law) const {
    double sum = 0;
    double gained = 0;
    for (const Cell& cell : cells_) {
      const Row whole = law * cell.integral;
      Index best = 0;
      sum += whole.maxCoeff(&best);
      if (cell.width == 0) continue;
      const Row first = law * cell.first;
      const Row last = law * cell.last;
      for (Index rival = 0; rival < whole.size(); ++rival)
        gained += rival == best ? 0
                                : lead_area(first[rival] - first[best], last[rival] - last[best],
                                            (whole[rival] - whole[best]) / cell.width) *
                                      cell.width;
    }
    return {sum + (integrals_.cols() == 2 ? 0.95 * gained : 0), sum + 1.05 * gained};
  }
  [[nodiscard]] double work() const {
    return static_cast<double>(cells_.size()) * (3 * static_cast<double>(integrals_.size()) + 250);
  }

  Matrix next;  ///< From one query's sample to the next's.
  bool is_whole = false;

 private:
  static constexpr std::size_t most_cells = 400;

  struct Cell {
    double width;  ///< Zero for a slot.
    Matrix first, last, integral;
  };

  /// The mean of the positive part of the parabola with these ends and this mean.
  static double lead_area(double first, double last, double mean) {
    constexpr int parts = 64;
    const double bulge = 6 * mean - 3 * (first + last);
    if (std::max(first, last) + std::max(bulge, 0.0) / 4 <= 0) return 0;
    double area = 0;
    for (int part = 0; part < parts; ++part) {
      const double x = (part + 0.5) / parts;
      area += std::max(0.0, std::lerp(first, last, x) + bulge * x * (1 - x));
    }
    return area / parts;
  }

  std::vector<Cell> cells_;
  Matrix integrals_;
};

/// The sums over all histories of the last few queries.
class Histories {
 public:
  Histories(Analysis& source, const Scenario& scenario)
      : source_(source), scenario_(scenario), chain_(source.chain()) {
    const State labels = chain_.label_count();
    const Matrix by_label = reward_matrix(scenario.score, labels);
    Matrix rewards = Matrix::Zero(chain_.size(), labels);
    likelihoods_ = Matrix(labels, chain_.size());
    for (State state = 0; state < chain_.size(); ++state) {
      rewards.row(state) = by_label.size() > 0 ? Row(by_label.row(chain_.label(state)))
                                               : Row::Unit(labels, chain_.label(state));
      for (State reading = 0; reading < labels; ++reading)
        likelihoods_(reading, state) = scenario.channel.noise.chance(chain_.label(state), reading);
    }
    for (const CycleKind& kind : scenario.kinds(labels)) {
      const double length = 1 / scenario.sent_at(kind.rate);
      const double whole = scenario.in_slots() ? std::round(length) : length;
      const Period& period =
          periods_
              .try_emplace(kind.rate, source.dynamics(), rewards, scenario.channel.reply().mean, whole, whole)
              .first->second;
      is_whole = is_whole && period.is_whole;
    }
  }

  /// In rewards. Empty once the work is spent.
  std::optional<Bounds> at_depth(int depth, std::span<const double> shares) {
    const std::vector<CycleKind> starts = scenario_.starts(chain_);
    std::map<std::size_t, Row> by_kind;
    Bounds found{0, 0};
    double time = 0;
    for (std::size_t k = 0; k < starts.size(); ++k) {
      const Row law = shares[k] * Row::Unit(chain_.size(), starts[k].state);
      time += shares[k] / scenario_.sent_at(starts[k].rate);
      // Under one rate an earlier reading tells nothing to one who knows the state, and may have been lost.
      by_kind.try_emplace(scenario_.has_policy() ? starts[k].index : 0, Row::Zero(chain_.size()))
          .first->second += law;
    }
    for (const auto& [kind, law] : by_kind) {
      found.lower += sum_from(law, scenario_.kind(kind), depth).first / time;
      for (State state = 0; state < chain_.size(); ++state)
        found.upper +=
            sum_from(law[state] * Row::Unit(chain_.size(), state), scenario_.kind(kind), depth).second / time;
    }
    return work_ <= history_work ? std::optional(found) : std::nullopt;
  }

  bool is_whole = true;

 private:
  std::pair<double, double> sum_from(const Row& law, const CycleKind& kind, int depth) {
    if (law.sum() == 0 || work_ > history_work) return {};
    const Period& period = periods_.at(kind.rate);
    work_ += depth == 0 ? period.work() : static_cast<double>(period.next.size()) + 200;
    if (depth == 0) return period.reward(law);
    if (depth > 8) source_.callbacks().stop_if_interrupted();
    const Row moved = law * period.next;
    const QueryPolicy& policy = scenario_.policy();
    const double loss = scenario_.channel.loss;
    std::pair<double, double> sum = sum_from(loss * moved, kind, depth - 1);
    for (State reading = 0; reading < chain_.label_count(); ++reading) {
      const std::uint32_t repeats = policy.repeats_after(kind, reading);
      for (std::size_t index = policy.first_kind(reading, repeats);
           index < policy.first_kind(reading, repeats + 1); ++index) {
        const CycleKind next = policy.kind(index);
        const auto [low, high] = sum_from(
            (1 - loss) * next.probability * moved.cwiseProduct(likelihoods_.row(reading)), next, depth - 1);
        sum = {sum.first + low, sum.second + high};
      }
    }
    return sum;
  }

  Analysis& source_;
  const Scenario& scenario_;
  const Chain& chain_;
  Matrix likelihoods_;  ///< By reading and state.
  std::map<double, Period> periods_;
  double work_ = 0;
};

bool is_evenly_spaced(const Chain& chain, const Scenario& scenario) {
  const Channel& channel = scenario.channel;
  const bool is_timed = scenario.poller().gap(1).is_fixed() || (scenario.in_slots() && scenario.rate() == 1);
  const bool keeps_its_pace =
      channel.loss == 0 || (!scenario.has_policy() && !scenario.asks_by<AgedQueries>());
  return is_timed && keeps_its_pace && channel.reply().is_fixed() && channel.query().is_fixed() &&
         std::pow(chain.size(), 3) *
                 static_cast<double>(scenario.has_policy() ? scenario.first_kind(chain.label_count()) : 1) <
             3e5;
}

/// Of a monitor that is told the state at each sample.
double seeing_value(Analysis& source, const Scenario& scenario, std::span<const double> shares) {
  const Chain& chain = source.chain();
  std::vector<CycleKind> starts = scenario.starts(chain);
  const std::map<double, AgeLaw> laws = laws_by_rate(scenario, starts);
  Staged best;
  for (State state = 0; state < chain.size(); ++state)
    best.schedules.push_back(
        best_schedule_from(source, state, scenario.score, laws.begin()->second.horizon()));
  for (CycleKind& start : starts) start.index = start.state;
  const std::vector<double> means = renewal_values(source, scenario.score, starts, laws, best);
  double sum = 0;
  double time = 0;
  for (std::size_t k = 0; k < starts.size(); ++k) {
    sum += shares[k] * scenario.mean_cycle(starts[k].rate) * means[k];
    time += shares[k] * scenario.mean_cycle(starts[k].rate);
  }
  return sum / time;
}

}  // namespace

Bounds filter_bounds(Analysis& source, const Scenario& scenario, double precision) {
  constexpr int deepest = 200;
  const RewardScale scale(scenario.score);
  Bounds rewards{0, 1};
  const std::optional<std::vector<double>> shares =
      has_exact_ages(scenario) ? sample_law(source, scenario) : std::nullopt;
  if (shares) {
    const Plan bayes = design(source, {"bayes", bayes_rule()}, scenario);
    rewards = {scale.reward(exact_values(source, scenario, {&bayes, 1}).values[0].value()),
               scale.reward(seeing_value(source, scenario, *shares))};
  }
  if (shares && is_evenly_spaced(source.chain(), scenario)) {
    Histories histories(source, scenario);
    for (int depth = 1; histories.is_whole && depth < deepest &&
                        (rewards.upper - rewards.lower) * std::abs(scale.slope) > precision;
         ++depth) {
      const std::optional<Bounds> found = histories.at_depth(depth, *shares);
      if (!found) break;
      rewards = {std::max(rewards.lower, found->lower), std::min(rewards.upper, found->upper)};
    }
  }
  const auto [lower, upper] = std::minmax({scale.value(rewards.lower), scale.value(rewards.upper)});
  return {lower, upper};
}

}  // namespace freshsim::analytic
