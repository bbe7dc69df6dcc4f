#include "analytic/markov/analysis.hpp"

#include <algorithm>

#include "analytic/estimators/map_scan.hpp"
#include "analytic/markov/profile.hpp"
#include "analytic/markov/stationary.hpp"
#include "model/parallel.hpp"

namespace freshsim::analytic {

struct Analysis::Parts {
  std::once_flag made;
  std::optional<Dynamics> dynamics;
  std::vector<MapScan> scans;
  std::vector<std::shared_ptr<Profile>> profiles;
  std::optional<double> tau_star;
  std::once_flag solved;
  std::optional<std::vector<double>> law;
};

Analysis::Analysis(const Chain& chain, Callbacks callbacks)
    : chain_(chain), callbacks_(std::move(callbacks)), parts_(std::make_unique<Parts>()) {}

Analysis::~Analysis() = default;

Analysis::Parts& Analysis::parts() {
  check_dense_size(chain_);
  std::call_once(parts_->made, [&] {
    parts_->dynamics.emplace(chain_);
    for (State start = 0; start < chain_.size(); ++start)
      parts_->scans.emplace_back(*parts_->dynamics, start);
    parts_->profiles.resize(chain_.size());
  });
  return *parts_;
}

const Dynamics& Analysis::dynamics() { return *parts().dynamics; }

const Equilibrium& Analysis::equilibrium() { return dynamics().equilibrium(); }

const std::optional<std::vector<double>>& Analysis::stationary_law() {
  std::call_once(parts_->solved, [&] { parts_->law = analytic::stationary_law(chain_, callbacks_); });
  return parts_->law;
}

Schedule Analysis::map(State start, double horizon, std::size_t switches) {
  return parts().scans[start].schedule(horizon, switches, callbacks_);
}

std::optional<double> Analysis::tau_star() {
  if (parts().tau_star || !equilibrium().has_unique_mode()) return parts().tau_star;
  std::vector<double> settled(chain_.size());
  for_each_in_parallel(chain_.size(), [&](std::size_t start) {
    const Schedule schedule = map(static_cast<State>(start), INFINITY);
    if (!schedule.times.empty()) settled[start] = schedule.times.back();
  });
  const auto last = std::max_element(settled.begin(), settled.end());
  // A relative error e in a threshold moves an MBF by at most 0.37 e.
  const double error = parts().scans[last - settled.begin()].last_uncertainty() / *last;
  if (0.37 * error > 1e-9) {
    callbacks_.warn(
        fmt::format("two states are so nearly tied that tau* = {:.9g} has a relative error of up to {:.0e}; "
                    "values that use it are exact for that threshold. Give tau= or lambda= to fix it",
                    *last, error));
  }
  return parts().tau_star = *last;
}

std::shared_ptr<const Profile> Analysis::profile(State start, double horizon) {
  std::shared_ptr<Profile> profile = parts().profiles[start];
  if (!profile) profile = std::make_shared<Profile>(dynamics(), start);
  profile->extend(horizon, callbacks_);
  // All the profiles kept take at most 200 MB.
  const std::size_t bytes = profile->pieces().size() * (piece_degree + 2) * chain_.size() * sizeof(double);
  parts().profiles[start] = bytes * chain_.size() < 200'000'000 ? profile : nullptr;
  return profile;
}

std::vector<double> Analysis::transition_row(State start, double time) {
  const Row row = dynamics().row_at(start, time);
  return {row.begin(), row.end()};
}

}  // namespace freshsim::analytic
