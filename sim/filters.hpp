#pragma once

#include "monitor/filter.hpp"
#include "sim/engine.hpp"

// What the engines know of the plans that are filters.
namespace freshsim::sim {

/// Null for any other plan. It lasts as long as the plan.
const monitor::FilterModel* filter_of(const Plan& plan);

/// The first plan that follows as this one does, whatever its role. One follower serves both.
std::size_t first_alike(std::span<const Plan> plans, std::size_t plan);

/// The vector engine plays a filter by a series of steps, whose length grows with the time that it spans.
/// This says whether that serves every followed plan, and beats the reference engine.
bool vectors_can_follow(const System& system);

}  // namespace freshsim::sim
