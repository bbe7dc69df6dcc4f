#include "analytic/markov/analysis.hpp"

#include <algorithm>

#include <utility>
#include "analytic/estimators/map_scan.hpp"
#include "analytic/formulas/reward.hpp"
#include "analytic/markov/profile.hpp"
#include "analytic/markov/settling.hpp"
#include "analytic/markov/stationary.hpp"
#include "analytic/markov/uniformised.hpp"
#include "model/limits.hpp"
#include "model/parallel.hpp"

namespace freshsim::analytic {

/// The forecast of one kind of reward, and what has been worked out from it.
struct Analysis::View {
  Score score;
  std::unique_ptr<Forecast> forecast;
  std::vector<MapScan> scans{};
  std::vector<std::shared_ptr<Profile>> profiles{};  ///< By label, and then by state if there are labels.
};

struct Analysis::Parts {
  std::recursive_mutex mutex;
  Analysis* base = nullptr;
  std::vector<std::vector<double>> at_samples;
  std::optional<Dynamics> dynamics;
  std::optional<std::optional<std::vector<double>>> law;
  std::optional<Equilibrium> sparse;
  std::optional<LabelRows> rows;
  std::deque<View> views;
  std::optional<double> tau_star;
};

Analysis::Analysis(const Chain& chain, Callbacks callbacks)
    : chain_(chain), callbacks_(std::move(callbacks)), parts_(std::make_unique<Parts>()) {}

Analysis::Analysis(Analysis& base, std::vector<std::vector<double>> at_samples)
    : Analysis(base.chain_, base.callbacks_) {
  parts_->base = &base;
  parts_->at_samples = std::move(at_samples);
}

Analysis::~Analysis() = default;

bool Analysis::has_own_sample_law() const { return parts_->base != nullptr; }

bool Analysis::was_used() const { return parts_->dynamics || parts_->law; }

const Dynamics& Analysis::dynamics() {
  if (parts_->base != nullptr) return parts_->base->dynamics();
  check_dense_size(chain_);
  const std::lock_guard lock(parts_->mutex);
  return parts_->dynamics ? *parts_->dynamics : parts_->dynamics.emplace(chain_);
}

const std::optional<std::vector<double>>& Analysis::stationary_law() {
  const std::lock_guard lock(parts_->mutex);
  return parts_->law ? *parts_->law : parts_->law.emplace(analytic::stationary_law(chain_, callbacks_));
}

const Equilibrium& Analysis::by_state() {
  if (chain_.size() <= limits::dense_states) return dynamics().equilibrium();
  const std::lock_guard lock(parts_->mutex);
  const std::optional<std::vector<double>>& law = stationary_law();
  if (!law)
    throw AccuracyError(
        "the stationary law of this chain did not converge, so there is no exact value; use `simulate`");
  return parts_->sparse ? *parts_->sparse : parts_->sparse.emplace(sparse_equilibrium(chain_, *law));
}

Analysis::View& Analysis::view(const Score& score) {
  check_exact_size(chain_);
  const Score wanted = std::holds_alternative<Cost>(score) ? score : Score();
  const std::lock_guard lock(parts_->mutex);
  for (View& known : parts_->views) {
    if (known.score == wanted) return known;
  }
  const bool dense = chain_.size() <= limits::dense_states;
  if (!dense && !parts_->rows) parts_->rows.emplace(chain_, by_state(), callbacks_);
  Matrix rewards = reward_matrix(wanted, chain_.label_count());
  View made{wanted, dense ? dense_forecast(dynamics(), parts_->at_samples, std::move(rewards))
                          : parts_->rows.value().forecast(std::move(rewards))};
  for (State label = 0; label < chain_.label_count(); ++label) made.scans.emplace_back(*made.forecast, label);
  made.profiles.resize(chain_.label_count() + (dense && chain_.has_labels() ? chain_.size() : 0));
  return parts_->views.emplace_back(std::move(made));
}

const Equilibrium& Analysis::equilibrium() { return view({}).forecast->limit(); }

Schedule Analysis::best_schedule(const Score& score, State observed, double horizon, std::size_t switches) {
  return view(score).scans[observed].schedule(horizon, switches, callbacks_);
}

bool Analysis::has_tau_star() { return equilibrium().has_unique_mode() && chain_.period() == 1; }

std::optional<double> Analysis::tau_star() {
  if (parts_->tau_star || !has_tau_star()) return parts_->tau_star;
  // Following every switch keeps more digits near a tie, and a small chain's schedules are soon needed
  // anyway.
  const bool can_bisect =
      !chain_.has_labels() && !has_own_sample_law() && chain_.size() <= limits::dense_states;
  if (can_bisect && chain_.size() > 16 && !chain_.is_discrete() && equilibrium().lead > 1e-5)
    return parts_->tau_star = settling_age(dynamics(), callbacks_);
  double age = 0;
  double error = 0;  // Relative.
  try {
    std::vector<double> settled(chain_.label_count());
    for_each_in_parallel(settled.size(), [&](std::size_t start) {
      const Schedule schedule = map(static_cast<State>(start), INFINITY);
      if (!schedule.times.empty()) settled[start] = schedule.times.back();
    });
    const auto last = std::max_element(settled.begin(), settled.end());
    age = *last;
    error = view({}).scans[last - settled.begin()].last_uncertainty() / age;
  } catch (const AccuracyError&) {
    if (!can_bisect) throw;
    age = settling_age(dynamics(), callbacks_);
    error = 1e-15 / equilibrium().lead;
  }
  // A relative error e in a threshold moves an MBF by at most 0.37 e.
  if (0.37 * error > 1e-9) {
    callbacks_.warn(
        fmt::format("two states are so nearly tied that tau* = {:.9g} has a relative error of up to {:.0e}; "
                    "values that use it are exact for that threshold. Give tau= or lambda= to fix it",
                    age, error));
  }
  return parts_->tau_star = age;
}

std::shared_ptr<const Profile> Analysis::profile(State observed, double horizon, const Score& score) {
  View& of = view(score);
  if (!of.profiles[observed])
    of.profiles[observed] = std::make_shared<Profile>(*of.forecast, of.forecast->start(observed));
  return extended(of, observed, horizon);
}

std::shared_ptr<const Profile> Analysis::state_profile(State state, double horizon, const Score& score) {
  if (!chain_.has_labels()) return profile(state, horizon, score);
  const Row start = Row::Unit(chain_.size(), state) - dynamics().stationary();
  View& of = view(score);
  const std::size_t index = chain_.label_count() + state;
  if (!of.profiles[index])
    of.profiles[index] =
        std::make_shared<Profile>(*of.forecast, Forecast::Cursor{chain_.label(state), 0, start});
  return extended(of, index, horizon);
}

std::shared_ptr<const Profile> Analysis::extended(View& of, std::size_t index, double horizon) {
  const std::shared_ptr<Profile> profile = std::exchange(of.profiles[index], nullptr);
  profile->extend(horizon, callbacks_);
  // All the profiles kept take at most 200 MB.
  if (profile->bytes() * of.profiles.size() < 200'000'000) of.profiles[index] = profile;
  return profile;
}

std::vector<double> Analysis::transition_row(State observed, double time) {
  Row row;
  if (chain_.has_labels()) {
    const Forecast& forecast = *view({}).forecast;
    Forecast::Cursor cursor = forecast.start(observed);
    forecast.advance(cursor, time);
    row =
        forecast.deviation(cursor) + Eigen::Map<const Row>(forecast.limit().law.data(), chain_.label_count());
  } else {
    row = dynamics().row_at(observed, time);
  }
  return {row.begin(), row.end()};
}

}  // namespace freshsim::analytic
