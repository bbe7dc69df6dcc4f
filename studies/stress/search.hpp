#pragma once

#include <functional>
#include <span>

#include "model/chain.hpp"

namespace freshsim {

/// What the search makes as large as it can. NaN counts as worse than anything.
using Objective = std::function<double(const Chain&)>;

struct RateBounds {
  double low;
  double high;
};

/// Climbs from each start by scaling, adding and removing edges, with all rates within `bounds`. The best
/// chain then gives up at most 1% of its value for fewer edges and rounder rates. It finds local maxima only.
Chain search_chains(std::span<const Chain> starts, const Objective& objective, RateBounds bounds);

}  // namespace freshsim
