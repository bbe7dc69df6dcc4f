#pragma once

#include "studies/campaign/campaign.hpp"
#include "studies/campaign/store.hpp"

namespace freshsim {

/// The work queue of a campaign. Both functions may be called from any thread.
struct Queue {
  /// A point that is not in the store yet. Empty when there is none, or the run is to stop.
  std::function<std::optional<std::size_t>()> next;
  std::function<void(const Outcome&)> finish;
};

/// Computes the points of a queue somewhere: on this machine's threads, or on the ranks of a cluster.
using Farm = std::function<void(const Campaign&, const Queue&, const Callbacks&)>;

void farm_on_threads(const Campaign& campaign, const Queue& queue, const Callbacks& callbacks);

struct Forecast {
  std::size_t points;  ///< That the store in the folder lacks.
  double events;
  double seconds;
};

/// Runs a few points briefly, twice, to tell the fixed cost from the cost of an event. Writes nothing.
Forecast forecast_campaign(const Campaign& campaign, const std::string& folder, const Callbacks& callbacks);

struct Progress {
  std::size_t wanted;
  std::size_t computed;
  std::map<std::size_t, std::string> errors;  ///< By point.
  double computing_seconds;                   ///< For each worker, on average.
};

/// Computes and stores the points that the store lacks. `shared` is for the workers, on any thread.
Progress compute_missing(const Campaign& campaign, Store& store, const Farm& farm, const Callbacks& callbacks,
                         const Callbacks& shared);

}  // namespace freshsim
