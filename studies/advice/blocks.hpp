#pragma once

#include "sim/timetable_replay.hpp"

// What the parts of a log say of the next log.
namespace freshsim {

/// The time in which any unit was watched.
double watched_span(const Log& log);

/// The times that cut a log into blocks which keep its bursts, and its days or weeks if it has enough.
std::vector<double> block_ends(const Log& log, std::size_t changes);

/// How far a part's score falls short of the best, and the time that this is about.
struct PartLoss {
  double integral;
  double time;
};

/// Another log of this size stays under its loss times this factor, with the chance `assurance`.
double margin_of(std::span<const PartLoss> parts, double assurance);

/// The loss late in the log over that early in it, if they differ by more than chance would explain.
std::optional<double> drift_of(std::span<const PartLoss> blocks);

}  // namespace freshsim
