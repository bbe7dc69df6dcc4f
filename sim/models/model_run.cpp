#include "sim/models/model_run.hpp"

#include <algorithm>
#include <numeric>

#include "model/limits.hpp"
#include "sim/gpu/lanes.hpp"
#include "sim/statistics/summary.hpp"
#include "sim/survey.hpp"

namespace freshsim::sim {
namespace {

/// The false-alarm rate of the check for drift. A false alarm costs time, and no more.
constexpr double model_drift_alpha = 1e-3;
/// Where the warm-up is not known, a lane scores at most this many times as long.
constexpr double scored_in_warm_ups = 6;

/// No period divides it, but itself.
std::uint64_t prime_from(std::uint64_t number) {
  for (std::uint64_t divisor = 2; divisor * divisor <= number; ++divisor) {
    if (number % divisor == 0) return prime_from(number + 1);
  }
  return number;
}

/// Of the sum of the quantities, each times its slope.
LaneSums weighted_sums(std::span<const Tally> tallies, std::span<const double> slopes, std::uint64_t steps) {
  LaneSums sums{{}, {}, steps};
  for (const Tally& tally : tallies) {
    for (std::size_t lane = 0; lane < block_lanes; ++lane) {
      sums.bottom.push_back(tally.time[lane]);
      double& top = sums.top.emplace_back();
      for (std::size_t k = 0; k < slopes.size(); ++k)
        top += slopes[k] == 0 ? 0 : slopes[k] * tally.scores[k][lane];
    }
  }
  return sums;
}

/// The standard deviation of one lane's integral about its mean.
double spread_of_lanes(const LaneSums& sums) {
  const double time = std::reduce(sums.bottom.begin(), sums.bottom.end());
  return estimate_ratio(sums, {}).standard_error * time / std::sqrt(sums.top.size());
}

/// Whether an age that begins very old stays so until it is set afresh, and makes no score overflow.
bool shows_old_ages(const Model& model) {
  const std::vector<bool> marked = model.ages();
  bool does = true;
  for (const Model::Quantity& quantity : model.quantities) {
    does = does && quantity.per_time.degree_in(marked) <= 4;
    for (const Term& earned : quantity.per_step) does = does && earned.degree_in(marked) <= 4;
  }
  model.for_each_assignment(
      [&](const Model::Assignment& one) { does = does && one.value.degree_in(marked) <= 1; });
  return does;
}

}  // namespace

ModelRun::ModelRun(const Model& model, const Callbacks& callbacks)
    : model_(model), callbacks_(callbacks), wiring_(model), listing_(list_states(wiring_, callbacks)) {}

Ensemble ModelRun::ensemble(LaneStart start, std::string_view purpose, bool on_gpu) const {
  const Tally blank(model_.quantities.size(), 0);
  const Key key = model_.key.with(effort_.seed).with_text(purpose);
  if (on_gpu) {
    const auto entry_to = [this](State state) { return listing_.value().entry_to(state); };
    return {std::make_unique<gpu::Lanes>(listing_.value().table.value(), entry_to, start.stagger), blank, key,
            gpu::slice_events, callbacks_};
  }
  if (uses_table(effort_))
    return {on_threads(model_table_engine(listing_.value(), start)), blank, key, 1U << 25U, callbacks_};
  return {on_threads(model_reference_engine(wiring_, listing(), start)), blank, key,
          (1U << 25U) / (8 + model_.actions.size()), callbacks_};
}

std::uint64_t ModelRun::age_horizon(const std::array<PerLane<State>, 2>& starts) {
  constexpr double very_old = 1e60;
  Ensemble scouts = ensemble({very_old}, "ages");
  for (const PerLane<State>& block : starts) scouts.add_block(block);
  for (std::uint64_t steps = batch_steps;; steps *= 2) {
    if (!scouts.run(steps - scouts.steps())) throw Interrupted();
    old_age_ = total(scouts.tallies(), &Tally::time) / scout_count / 2;
    if (std::max(scouts.oldest_age(0), scouts.oldest_age(1)) < std::sqrt(very_old)) return steps;
    if (static_cast<double>(2 * steps * scout_count * (2 + warm_up_lengths)) <= effort_.scouting_events())
      continue;
    unexplored_ = fmt::format(
        "an age that a score reads is not set afresh within {:.2g} steps, and may have no finite mean",
        static_cast<double>(steps));
    return 0;
  }
}

void ModelRun::prepare(const Effort& effort, std::vector<State> suspects, RareEarnings rare) {
  effort_ = effort;
  rare_ = std::move(rare);
  if (effort.is_on_gpu() && !listing_)
    refuse(
        "--engine gpu needs the states listed, and these are more than {}, are set from an age, or can run "
        "two timers at once; leave out --engine",
        limits::walked_states);
  if (effort.is_on_gpu() && !uses_table(effort))
    refuse(
        "--engine gpu needs rewards that are linear in at most {} ages, each of which is set to one age plus "
        "a number; leave out --engine",
        WalkTable::most_ages);
  if (effort.is_on_gpu()) gpu::Device::get();
  std::array<PerLane<State>, 2> starts{};
  std::uint64_t steps = 256;
  if (listing_) {
    Ensemble scouts = ensemble({}, "scouts");
    std::vector<double> values = model_.start();
    const auto name = [&](State state) {
      return listing_->states.read(state, values.data()), model_.describe(values.data());
    };
    Survey found = survey({listing_->graph, name, listing_->recurrent}, scouts,
                          {effort.scouting_events(), std::move(suspects)});
    starts = {scouts.states(0), scouts.states(1)};
    unexplored_ = found.unexplored;
    knows_warm_up_ = listing_->ages.empty() || shows_old_ages(model_);
    const bool tries_ages = unexplored_.empty() && knows_warm_up_ && !listing_->ages.empty();
    steps = std::max(found.steps, tries_ages ? age_horizon(starts) : 0);
    visited_ = std::move(found.visited);
    scouted_time_ = total(found.scouts, &Tally::time);
  }
  window_steps_ = prime_from(unexplored_.empty() ? steps + 1 : 64);
  lanes_.emplace(ensemble({0, window_steps_}, "lanes", effort.is_on_gpu()));
  const double planned = effort.planned_events();
  const std::uint64_t count = knows_warm_up_  ? lanes_for(effort, warm_up_for(effort) * steps)
                              : planned < 2e7 ? 64
                              : planned < 2e9 ? 256
                                              : 1024;
  while (lanes_->lanes() < count) lanes_->add_block(starts[lanes_->lanes() / block_lanes % 2]);
  if (!lanes_->run((warm_up_for(effort) - 1) * window_steps_)) throw Interrupted();
  forget();
  if (!lanes_->run(window_steps_)) throw Interrupted();
  window_ = lanes_->tallies();
  forget();
}

void ModelRun::forget() {
  warm_up_ += static_cast<double>(lanes_.value().steps());
  lanes_.value().reset();
}

bool ModelRun::score_until(double steps, double planned) {
  Ensemble& lanes = lanes_.value();
  const auto done = static_cast<double>(lanes.steps());
  if (done < steps / 4) {
    if (!lanes.run(whole_batches(steps / 2 - done), planned)) return false;
    first_half_ = lanes.tallies();
  }
  return lanes.run(whole_batches(steps - static_cast<double>(lanes.steps())), planned);
}

// A score is taken as linear in the means of the quantities, over the small range in which those are in
// doubt.
std::vector<double> ModelRun::slopes_of(const Term& score) const {
  std::vector<double> slopes(means_.size());
  std::vector<double> moved = means_;
  score.for_each_variable([&](std::size_t k) {
    const double step = 1e-6 * (means_[k] != 0 ? std::abs(means_[k]) : 1);
    moved[k] = means_[k] + step;
    const double above = score(moved.data());
    moved[k] = means_[k] - step;
    slopes[k] = score.op == Term::Op::variable ? 1 : (above - score(moved.data())) / (2 * step);
    moved[k] = means_[k];
  });
  return slopes;
}

Simulation ModelRun::summary() {
  const Ensemble& lanes = lanes_.value();
  const std::size_t count = model_.quantities.size();
  Simulation result{.query_rate = {.lanes = lanes.lanes()},
                    .time = total(lanes.tallies(), &Tally::time),
                    .events = lanes.steps() * lanes.lanes(),
                    .unexplored = unexplored_};
  std::vector<Estimate> alone;
  means_.clear();
  for (std::size_t k = 0; k < count; ++k) {
    std::vector<double> slopes(count);
    slopes[k] = 1;
    Estimate& estimate =
        alone.emplace_back(estimate_ratio(weighted_sums(lanes.tallies(), slopes, lanes.steps()), {}));
    rare_(k, estimate, result.time, static_cast<double>(result.events));
    means_.push_back(estimate.value);
  }
  for (const Model::Score& score : model_.scores) {
    const std::vector<double> slopes = slopes_of(score.value);
    const LaneSums sums = weighted_sums(lanes.tallies(), slopes, lanes.steps());
    Estimate& estimate = result.values.emplace_back(estimate_ratio(sums, {}));
    estimate.value = score.value(means_.data());
    double size = std::abs(estimate.value);
    for (std::size_t k = 0; k < count; ++k) {
      estimate.unseen += std::abs(slopes[k]) * alone[k].unseen;
      estimate.resolution += std::abs(slopes[k]) * alone[k].resolution;
      size = std::max(size, std::abs(slopes[k] * means_[k]));
    }
    // A score that has hardly been earned is measured against a thousandth of what it would be if every step
    // did.
    size = std::max(size, std::min(1e-3, 1e-3 * estimate.resolution * static_cast<double>(result.events)));
    const bool is_label =
        score.value.op == Term::Op::variable && model_.quantities[score.value.place].is_label;
    result.units.push_back(!effort_.precision_is_relative || !(size > 0) ? 1 : is_label ? 0.1 : size);
    // Noise grows with the root of a lane's length. What does not grow comes from where the lanes begin and
    // end, and in a periodic model that need not average out.
    const double spread = spread_of_lanes(sums);
    const double early = spread_of_lanes(weighted_sums(window_, slopes, window_steps_));
    if (2 * spread <
            early * std::sqrt(static_cast<double>(lanes.steps()) / static_cast<double>(window_steps_)) &&
        knows_warm_up_)
      estimate.resolution += std::max(spread, early) * static_cast<double>(lanes.lanes()) / result.time / 3;
    result.gains.push_back({NAN, NAN, 0, estimate.lanes});
  }
  return result;
}

// A drift far below the precision does no harm, however sure it is.
bool ModelRun::is_drifting(const Simulation& so_far) const {
  for (std::size_t k = 0; k < model_.scores.size(); ++k) {
    const std::vector<double> slopes = slopes_of(model_.scores[k].value);
    const LaneSums early = weighted_sums(first_half_, slopes, 1);
    LaneSums change = weighted_sums(lanes_.value().tallies(), slopes, 1);
    const double mean = estimate_ratio(change, {}).value;
    const double early_time = total(first_half_, &Tally::time);
    for (std::size_t lane = 0; lane < change.top.size(); ++lane) {
      const double first = early.top[lane] - mean * early.bottom[lane];
      const double second = change.top[lane] - mean * change.bottom[lane] - first;
      change.top[lane] = second / (so_far.time - early_time) - first / early_time;
      change.bottom[lane] = 1 / static_cast<double>(change.top.size());
    }
    const Estimate drift = estimate_ratio(change, {});
    const Estimate& value = so_far.values[k];
    const double harmless =
        (effort_.events ? value.half_width(effort_.confidence) : effort_.precision * so_far.units[k]) / 2;
    if (std::abs(drift.value) > std::max({drift.margin(model_drift_alpha), harmless, 12 * value.resolution,
                                          1e-9 * std::abs(value.value)}))
      return true;
  }
  return false;
}

Simulation ModelRun::extend_to(double events, double planned) {
  Ensemble& lanes = lanes_.value();
  const auto count = static_cast<double>(lanes.lanes());
  double goal =
      std::max(events / count, static_cast<double>(effort_.events ? 2 * batch_steps : 4 * window_steps_));
  if (!unexplored_.empty() && !effort_.events) goal = std::min(goal, 1e4);  // Only to have a number to show.
  double warm_up = knows_warm_up_ || goal <= scored_in_warm_ups * warm_up_ ? 0 : goal / 2;
  for (;; goal *= effort_.events ? 1 : 3) {
    if (warm_up > 0) {
      if (!lanes.run(whole_batches(warm_up - warm_up_ - static_cast<double>(lanes.steps()))))
        throw Interrupted();
      forget();
    }
    const bool is_whole = score_until(goal, planned / count);
    if (lanes.steps() == 0) throw Interrupted();
    Simulation result = summary();
    result.partial = !is_whole;
    if (!is_whole || !unexplored_.empty() || !is_drifting(result)) return result;
    warm_up = 3 * (warm_up_ + static_cast<double>(lanes.steps()));
    if ((warm_up + 3 * goal) * count <= effort_.starting_events()) continue;
    result.unexplored = fmt::format(
        "a score still drifts after {:.2g} steps of each path, and may have no finite mean", warm_up / 3);
    return result;
  }
}

}  // namespace freshsim::sim
