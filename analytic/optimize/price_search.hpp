#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

// A limit on messages, met by putting a price on each. All costs are in a unit of time, and lower is better.
namespace freshsim::analytic {

/// A budget of messages, or else a cost to stay within.
struct Limit {
  double amount;
  bool is_on_cost = false;

  /// Above zero where the limit is broken.
  [[nodiscard]] double excess(double cost, double messages) const {
    return (is_on_cost ? cost : messages) - amount;
  }
  /// What is to be as low as it can be.
  [[nodiscard]] double aim(double cost, double messages) const { return is_on_cost ? messages : cost; }
};

/// The best policy at one price.
template <class Policy>
struct Priced {
  Policy policy;
  double cost = 0;
  double messages = 0;
  double bound = -INFINITY;  ///< No policy has a lower cost + price * messages.
  double price = 0;
};

/// The best policies on either side of the price at which the limit is just met. A mix of them meets it.
template <class Policy>
struct Bracket {
  std::optional<Priced<Policy>> within{};           ///< Empty if no policy meets the limit.
  std::optional<Priced<Policy>> beyond{};           ///< Empty if the limit does not bind.
  std::vector<std::pair<double, double>> bounds{};  ///< Each price that was tried, with its bound.

  /// No policy that sends at most so many has a lower cost.
  [[nodiscard]] double least_cost(double messages) const {
    double least = 0;
    for (const auto& [price, bound] : bounds) least = std::max(least, bound - price * messages);
    return least;
  }
};

/// `solve(price)` gives a `Priced`. `usual_cost` only sets the first price, and `accuracy` is relative.
///
/// The least priced cost is concave in the price, and each policy is a tangent to it. The next price is where
/// the tangents on the two sides cross, which ends at a kink exactly. Where the curve is smooth, the secant
/// through the last two tries is quicker.
template <class Policy, class Solve>
Bracket<Policy> search_price(const Solve& solve, Limit limit, double usual_cost, double accuracy = 1e-9) {
  constexpr int most_steps = 60;
  constexpr double growth = 4;
  Bracket<Policy> found;
  auto& cheap = limit.is_on_cost ? found.within : found.beyond;
  auto& dear = limit.is_on_cost ? found.beyond : found.within;
  const auto try_price = [&](double price) -> const Priced<Policy>& {
    Priced<Policy> best = solve(price);
    best.price = price;
    found.bounds.emplace_back(price, best.bound);
    return (limit.excess(best.cost, best.messages) > 0 ? found.beyond : found.within)
        .emplace(std::move(best));
  };
  const double most = try_price(0).messages;
  double price = usual_cost / most / growth;
  for (int step = 0;
       !dear && step < most_steps && cheap->messages > 1e-13 * (limit.is_on_cost ? most : limit.amount);
       ++step)
    try_price(price *= growth);
  if (!cheap || !dear) return found;

  const auto miss = [&](const Priced<Policy>& tried) {
    return std::log1p(limit.excess(tried.cost, tried.messages) / limit.amount);
  };
  std::pair older(cheap->price, miss(*cheap));
  std::pair newer(dear->price, miss(*dear));
  for (int step = 0; step < most_steps && cheap->messages > dear->messages; ++step) {
    const double crossing = std::clamp((dear->cost - cheap->cost) / (cheap->messages - dear->messages),
                                       cheap->price, dear->price);
    const double secant =
        newer.first * std::pow(older.first / newer.first, newer.second / (newer.second - older.second));
    const bool is_smooth =
        secant > cheap->price && secant < dear->price && std::abs(newer.second) < std::abs(older.second) / 2;
    price = is_smooth ? secant : crossing;
    const double tangents =
        std::min(cheap->cost + price * cheap->messages, dear->cost + price * dear->messages);
    const Priced<Policy>& best = try_price(price);
    older = std::exchange(newer, {price, miss(best)});
    if (std::abs(newer.second) < accuracy) return found;
    if (!is_smooth && best.cost + price * best.messages >= tangents * (1 - accuracy)) break;
  }
  // Each side must also be best in the states that only the other one visits.
  for (const double factor : {1 - 1e-6, 1 + 1e-6}) try_price(price * factor);
  return found;
}

}  // namespace freshsim::analytic
