#pragma once

#include "studies/campaign/campaign.hpp"

namespace freshsim {

/// The work queue of a campaign. Both functions may be called from any thread.
struct Queue {
  /// A point that is not in the store yet. Empty when there is none, or the run is to stop.
  std::function<std::optional<std::size_t>()> next;
  std::function<void(const Outcome&)> finish;
};

/// Computes the points of a queue somewhere: on this machine's threads, or on the ranks of a cluster.
using Farm = std::function<void(const Campaign&, const Queue&, const Callbacks&)>;

Report run_campaign_on(const Request& request, const Farm& farm);

}  // namespace freshsim
