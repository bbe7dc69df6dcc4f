#include "analytic/fleet/age_table.hpp"

#include <numeric>

#include "analytic/fleet/deadline_rows.hpp"
#include "analytic/markov/long_run.hpp"
#include "analytic/markov/spectrum.hpp"
#include "analytic/optimize/cycle_outcomes.hpp"
#include "model/limits.hpp"

namespace freshsim::analytic {
namespace {

/// After so many mixing times a sample is forgotten, to 2e-9.
constexpr double forgotten = 20;
/// Never, in lengths of the table.
constexpr double never = 1e5;

/// The rate r at which exp(-r t) is what is left of a thing that ends at `rate`.
double exponent_of(double rate, bool in_slots) { return in_slots ? -std::log1p(-rate) : rate; }

/// The inverse Laplace transform of 1 / (s^2 (s + x) (s + y)) at the time 1, for 0 <= x <= y. That is a
/// divided difference of exp, at 0, 0, -x and -y. Its series serves where the differences would cancel.
double third_difference(double x, double y) {
  if (y < 1) {
    double sum = 0;
    double power = 1;   // Of -x.
    double spread = 1;  // The sum of all products of as many factors, each -x or -y.
    double divisor = 6;
    for (int k = 4; std::abs(spread) > 1e-17 * divisor; divisor *= k++) {
      sum += spread / divisor;
      spread = (power *= -x) - y * spread;
    }
    return sum;
  }
  const auto first = [](double z) { return z == 0 ? 1 : -std::expm1(-z) / z; };
  const double at_x = x < 1 ? 0.5 - x * third_difference(0, x) : (1 - first(x)) / x;
  return (at_x - (first(x) - std::exp(-x) * first(y - x)) / y) / y;
}

/// The law of a source with two states nears its limit along one exponential.
RowMaker two_state_rows(const SourceKind& kind, const Plan& plan) {
  const Chain& chain = *kind.chain;
  const double both = chain.exit_rate(0) + chain.exit_rate(1);
  const double decay = exponent_of(both, chain.is_discrete());
  const Cost* cost = std::get_if<Cost>(&kind.score);
  std::array<std::array<double, 2>, 2> loss{{{0, 1}, {1, 0}}};
  for (State cell = 0; cost != nullptr && cell < 4; ++cell) {
    const ScoreTraits traits = cost->traits();
    loss[cell / 2][cell % 2] = traits.lead(traits.best(), (*cost)(cell / 2, cell % 2));
  }
  return [=, &chain, &kind, &plan](double wait, std::vector<double>& cells) {
    const double gone = -std::expm1(-decay * wait);
    for (State sample = 0; sample < 2; ++sample) {
      const double exit = chain.exit_rate(sample);
      double sum = 0;
      if (std::holds_alternative<AgeOfInformation>(kind.score)) {
        sum = wait * (wait - (chain.is_discrete() ? 1 : 0)) / 2;
      } else if (const auto* aoii = std::get_if<Aoii>(&kind.score)) {
        // Wrong spells begin at the rate exit P_ii(t), and end at the other state's rate.
        sum = aoii->weight(1 - sample, sample) * exit * wait * wait * wait *
              third_difference(chain.exit_rate(1 - sample) * wait, both * wait);
      } else if (std::holds_alternative<FreshWhenSampled>(kind.score)) {
        sum = wait + std::expm1(-exponent_of(exit, chain.is_discrete()) * wait) / exit;
      } else {
        for (double age = 0, away = 0; age < wait;) {
          const StageInForce stage = stage_at(plan, sample, age, INFINITY);
          const double end = std::min(wait, chain.is_discrete() ? std::ceil(stage.end) : stage.end);
          const double moved =
              exit / both * (end - (end == wait ? gone : -std::expm1(-decay * end)) / both) - away;
          sum +=
              moved * loss[1 - sample][stage.estimate] + (end - age - moved) * loss[sample][stage.estimate];
          away += moved;
          age = end;
        }
      }
      const double other = exit / both * gone;
      cells.insert(cells.end(), {sum, sample == 0 ? 1 - other : other, sample == 0 ? other : 1 - other});
    }
  };
}

/// The waits grow by less while a mode turns, and by more where all is nearly straight.
double next_wait(double wait, const Chain& chain, const TimeScales& scales, double growth) {
  const bool is_straight =
      wait * chain.largest_exit_rate() < growth * growth || wait > forgotten * scales.mixing;
  double step = (is_straight ? 4 : 1) * growth * wait;
  for (const auto& mode : scales.modes) {
    if (-mode.real() * wait < forgotten) step = std::min(step, 3 * growth / std::abs(mode.imag()));
  }
  return wait + (chain.is_discrete() ? std::max(1.0, std::floor(step)) : step);
}

Matrix rows_at(const CycleOutcomes& outcomes, double wait, std::span<const State> states) {
  try {
    return outcomes.at(1 / wait, states);
  } catch (const AccuracyError&) {
    refuse(
        "it mixes so slowly that its score after a wait of {:.2g}, which the bound needs, is out of reach; "
        "leave out its rarest transitions",
        wait);
  }
}

}  // namespace

TimeScales time_scales(const Chain& chain) {
  const std::vector<std::complex<double>> eigenvalues =
      chain.size() == 2 ? std::vector<std::complex<double>>{0, -chain.exit_rate(0) - chain.exit_rate(1)}
                        : find_spectrum(chain).eigenvalues;
  if (chain.is_discrete() && chain.period() > 1)
    refuse("the chain is periodic, so it never forgets a sample; give some state a chance of staying");
  TimeScales scales{chain.is_discrete() ? 1.0 : 0.0};
  for (std::complex<double> mode : std::span(eigenvalues).subspan(1)) {
    if (chain.is_discrete()) mode = std::log(mode + 1.0 + 1e-300);
    if (!(mode.real() < 0))
      throw AccuracyError("the chain mixes too slowly for floating point; leave it out");
    scales.mixing = std::max(scales.mixing, -1 / mode.real());
    if (mode.imag() != 0) scales.modes.push_back(mode);
  }
  return scales;
}

bool AgeTable::is_quick(const SourceKind& kind, const Plan& plan) {
  const Chain& chain = *kind.chain;
  const auto* aoii = std::get_if<Aoii>(&kind.score);
  const bool has_formula = aoii == nullptr || (aoii->power == 1 && !aoii->deadline && !chain.is_discrete() &&
                                               std::holds_alternative<Hold>(plan));
  return has_formula && chain.size() == 2 && !chain.has_labels() &&
         !std::holds_alternative<ErlangClock>(plan) &&
         !(chain.is_discrete() && chain.exit_rate(0) + chain.exit_rate(1) >= 1) &&
         !std::holds_alternative<AgeOfSynchronisation>(kind.score);
}

AgeTable::AgeTable(const Fleet& fleet, std::size_t kind, const Plan& plan, const Grid& grid,
                   const Callbacks& callbacks)
    : samples_(fleet.kinds[kind].chain->size()), in_slots_(fleet.in_slots()), waits_{0} {
  const SourceKind& of = fleet.kinds[kind];
  const Chain& chain = *of.chain;
  const bool grows = std::holds_alternative<AgeOfInformation>(of.score) ||
                     std::holds_alternative<AgeOfSynchronisation>(of.score);
  slope_ = grows ? 1 : 0;
  for (State sample = 0; sample < samples_; ++sample) {
    cells_.push_back(0);
    for (State next = 0; next < samples_; ++next) cells_.push_back(next == sample ? 1 : 0);
  }
  const TimeScales scales = time_scales(chain);
  double settled = forgotten * scales.mixing;
  for (State label = 0; label < chain.label_count() && !std::holds_alternative<ErlangClock>(plan); ++label) {
    const Schedule schedule = schedule_of(plan, label, label);
    if (!schedule.times.empty()) settled = std::max(settled, 2 * schedule.times.back());
  }
  const auto fill = [&](const RowMaker& add_rows) {
    double wait =
        in_slots_ ? 1 : std::min(grid.shortest, grid.growth * grid.growth / chain.largest_exit_rate());
    for (; waits_.back() < settled || !has_settled(); wait = next_wait(wait, chain, scales, grid.growth)) {
      if (waits_.size() > limits::fleet_waits)
        refuse("the chain oscillates for too long, or its score never settles; leave it out of the fleet");
      waits_.push_back(wait);
      add_rows(wait, cells_);
    }
  };
  const Aoii* aoii = std::get_if<Aoii>(&of.score);
  if (is_quick(of, plan)) {
    fill(two_state_rows(of, plan));
  } else if (aoii != nullptr && aoii->deadline) {
    if (!std::holds_alternative<Hold>(plan))
      refuse("with a deadline, a fleet has a bound for a held sample alone; use -e me");
    settled += 2 * *aoii->deadline;
    fill(deadline_rows(chain, *aoii));
  } else {
    if (in_slots_ && settled > limits::slots)
      refuse(
          "it takes {:.2g} slots to forget a sample, past the limit of {}; use longer slots, or leave it out",
          settled, limits::slots);
    Analysis source(chain, callbacks);
    const Scenario scenario = fleet.alone(kind, 1, PeriodicQueries());
    const CycleOutcomes outcomes(source, plan, scenario);
    if (!outcomes.exist())
      refuse(
          "no formula gives the AoII of this estimator from one sample to the next, so the fleet has no "
          "bound; use -e me");
    std::vector<State> all(samples_);
    std::iota(all.begin(), all.end(), 0);
    fill([&](double wait, std::vector<double>& cells) {
      callbacks.stop_if_interrupted();
      const Matrix rows = rows_at(outcomes, wait, all);
      for (const auto& row : rows.rowwise()) {
        cells.push_back(row[0]);
        cells.insert(cells.end(), row.begin() + LongRun::first_chance, row.end());
      }
    });
  }
  add_tail(never * std::max(waits_.back(), grid.longest));
}

/// The mean cost rate over a step near the end, less the part that grows for ever.
double AgeTable::last_rate(State sample, std::size_t back) const {
  const std::size_t to = waits_.size() - 1 - back;
  return (row(sample, to)[0] - row(sample, to - 1)[0]) / (waits_[to] - waits_[to - 1]) -
         slope_ * (waits_[to] + waits_[to - 1]) / 2;
}

bool AgeTable::has_settled() const {
  for (State sample = 0; sample < samples_; ++sample) {
    const double mean = row(sample, waits_.size() - 1)[0] / waits_.back();
    if (std::abs(last_rate(sample, 0) - last_rate(sample, 1)) > 1e-7 * std::abs(mean)) return false;
  }
  return true;
}

void AgeTable::add_tail(double longest) {
  const std::size_t known = waits_.size() - 1;
  const double from = waits_[known];
  std::vector<double> rates(samples_);
  for (State sample = 0; sample < samples_; ++sample) rates[sample] = last_rate(sample, 0);
  while (waits_.back() < longest) {
    // Where the cost rate is level, a wait past the second is as good as any other.
    const double wait = levels_off() && waits_.size() > known + 1 ? std::ceil(longest) : 2 * waits_.back();
    waits_.push_back(wait);
    for (State sample = 0; sample < samples_; ++sample) {
      std::vector<double> cells(row(sample, known).begin(), row(sample, known).end());
      cells[0] += (wait - from) * (rates[sample] + slope_ * (wait + from) / 2);
      cells_.insert(cells_.end(), cells.begin(), cells.end());
    }
  }
}

double AgeTable::cost_rate(State sample, std::size_t wait) const {
  const auto slope = [&](std::size_t from) {
    return (row(sample, from + 1)[0] - row(sample, from)[0]) / (waits_[from + 1] - waits_[from]);
  };
  const std::size_t middle = std::clamp<std::size_t>(wait, 1, waits_.size() - 2);
  if (in_slots_ && wait + 1 < waits_.size() && waits_[wait + 1] == waits_[wait] + 1) return slope(wait);
  if (levels_off() && wait + 2 >= waits_.size()) return slope(waits_.size() - 2);
  const double before = (waits_[middle - 1] + waits_[middle]) / 2;
  const double after = (waits_[middle] + waits_[middle + 1]) / 2;
  const double age = waits_[wait] + (in_slots_ ? 0.5 : 0);
  return slope(middle - 1) + (slope(middle) - slope(middle - 1)) * (age - before) / (after - before);
}

AgeTable AgeTable::by_label(const Chain& chain, std::span<const double> law) const {
  AgeTable merged = *this;
  const std::size_t labels = merged.samples_ = chain.label_count();
  merged.cells_.assign(waits_.size() * labels * (labels + 1), 0);
  std::vector<double> shares(labels);
  for (State state = 0; state < samples_; ++state) shares[chain.label(state)] += law[state];
  for (std::size_t wait = 0; wait < waits_.size(); ++wait) {
    for (State state = 0; state < samples_; ++state) {
      const double weight = law[state] / shares[chain.label(state)];
      double* into = &merged.cells_[(wait * labels + chain.label(state)) * (labels + 1)];
      into[0] += weight * row(state, wait)[0];
      for (State next = 0; next < samples_; ++next)
        into[1 + chain.label(next)] += weight * row(state, wait)[1 + next];
    }
  }
  return merged;
}

}  // namespace freshsim::analytic
