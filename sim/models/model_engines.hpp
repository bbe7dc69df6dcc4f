#pragma once

#include "sim/engine.hpp"
#include "sim/models/listing.hpp"

// The two engines of a model. A tally's scores are the integrals of its quantities, and a step is one step of
// the model.
namespace freshsim::sim {

/// How each lane begins, beside its state.
struct LaneStart {
  double age = 0;  ///< Of every clock and counter.
  /// It first takes a random number of steps below this, so that lanes do not keep in step with a periodic
  /// model.
  std::uint64_t stagger = 1;
};

// What each refers to must outlive it.
/// Without a listing, lanes begin at the model's start whatever they are told, and leave no trail.
std::unique_ptr<Engine> model_reference_engine(const Wiring& wiring, const Listing* listing, LaneStart start);
/// The listing must have a table.
std::unique_ptr<Engine> model_table_engine(const Listing& listing, LaneStart start);

}  // namespace freshsim::sim
