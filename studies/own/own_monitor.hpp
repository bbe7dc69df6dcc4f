#pragma once

#include "studies/options/options.hpp"

// A poller of the user's own: a program or an object that hears each reading, and says when to ask next and
// what it estimates.
namespace freshsim {

/// The channel and the score of the options, for such a poller. It has one query under way at a time. `rate`
/// only sets scales.
Scenario own_scenario(const RunOptions& options, const Chain& chain, double rate);

/// The chain and the callbacks must outlive the plan. One path at a time may follow it.
Plan own_plan(const std::shared_ptr<OwnCode>& code, const Chain& chain, const RunOptions& options,
              const Callbacks& callbacks);

/// The user's code is slow, so unless an effort is asked for it gets only so many events.
sim::Effort own_effort(const RunOptions& options, double events);

Measurement measure_own(Models& models, const std::shared_ptr<OwnCode>& code, const RunOptions& options,
                        const sim::Effort& effort, const Callbacks& callbacks);

}  // namespace freshsim
