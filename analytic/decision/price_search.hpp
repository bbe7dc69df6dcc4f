#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

// A limit on messages, met by putting a price on each. All costs are in a unit of time, and lower is better.
namespace freshsim::analytic {

/// What a policy brings in the long run, in a unit of time.
struct Outcome {
  double cost = 0;
  double messages = 0;
  double price = 0;
  double bound = -INFINITY;  ///< No policy has a lower priced cost.

  [[nodiscard]] double priced_cost() const { return cost + price * messages; }
};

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
struct Priced : Outcome {
  Policy policy;
};

/// The best policies on either side of the price at which the limit is just met. A mix of them meets it.
template <class Policy>
struct Bracket {
  std::optional<Priced<Policy>> within{};  ///< Empty if no policy meets the limit.
  std::optional<Priced<Policy>> beyond{};  ///< Empty if the limit does not bind.
  std::vector<Outcome> tried{};

  /// The try that gives the highest bound on the cost of policies that send at most so many.
  [[nodiscard]] const Outcome& tightest(double messages) const {
    return *std::ranges::max_element(tried, {},
                                     [&](const Outcome& one) { return one.bound - one.price * messages; });
  }
  [[nodiscard]] double least_cost(double messages) const {
    return tightest(messages).bound - tightest(messages).price * messages;
  }
  /// At which the two sides are as good as each other: what one more message is worth.
  [[nodiscard]] double price() const {
    if (!within || !beyond || within->messages == beyond->messages)
      return (within ? within : beyond).value().price;
    const auto [low, high] = std::minmax(within->price, beyond->price);
    return std::clamp((within->cost - beyond->cost) / (beyond->messages - within->messages), low, high);
  }
};

struct PriceSearch {
  Limit limit;
  double usual_cost;       ///< It only sets the first price.
  double accuracy = 1e-9;  ///< Relative, of the priced cost.
  bool is_for_mix = true;  ///< Else only the bound matters, and one side may stay far from the limit.
};

/// `solve(price)` gives a `Priced`.
///
/// The least priced cost is concave in the price, and each policy is a tangent to it. The next price is where
/// the tangents on the two sides cross, which ends at a kink exactly. Where the curve is smooth, the secant
/// through the last two tries is quicker.
template <class Policy, class Solve>
Bracket<Policy> search_price(const Solve& solve, const PriceSearch& search) {
  const Limit limit = search.limit;
  constexpr int most_steps = 60;
  constexpr double growth = 4;
  Bracket<Policy> found;
  auto& cheap = limit.is_on_cost ? found.within : found.beyond;
  auto& dear = limit.is_on_cost ? found.beyond : found.within;
  const auto try_price = [&](double price) -> const Priced<Policy>& {
    Priced<Policy> best = solve(price);
    best.price = price;
    found.tried.push_back(best);
    return (limit.excess(best.cost, best.messages) > 0 ? found.beyond : found.within)
        .emplace(std::move(best));
  };
  const double most = try_price(0).messages;
  double price = search.usual_cost / most / growth;
  const auto miss = [&](const Priced<Policy>& tried) {
    return std::log1p(limit.excess(tried.cost, tried.messages) / limit.amount);
  };
  // The price grows by a factor. Where its last growth came near the limit, it goes only twice the way that
  // seems left.
  double factor = growth;
  for (int step = 0;
       !dear && step < most_steps && cheap->messages > 1e-13 * (limit.is_on_cost ? most : limit.amount);
       ++step) {
    const double before = miss(*cheap);
    const double after = miss(try_price(price *= factor));
    const double left = 2 * after / (before - after);
    factor = factor == growth && step > 0 && left > 0 && left < 1 ? std::pow(growth, left + 1e-3) : growth;
  }
  if (!cheap || !dear) return found;

  std::pair older(cheap->price, miss(*cheap));
  std::pair newer(dear->price, miss(*dear));
  if (std::abs(older.second) < std::abs(newer.second)) std::swap(older, newer);
  for (int step = 0; step < most_steps && cheap->messages > dear->messages; ++step) {
    const double secant =
        newer.first * std::pow(older.first / newer.first, newer.second / (newer.second - older.second));
    const bool is_smooth =
        secant > cheap->price && secant < dear->price && std::abs(newer.second) < std::abs(older.second) / 2;
    price = is_smooth ? secant : found.price();
    const double tangents =
        std::min(cheap->cost + price * cheap->messages, dear->cost + price * dear->messages);
    const Priced<Policy>& best = try_price(price);
    older = std::exchange(newer, {price, miss(best)});
    // A smooth optimum is placed to about eight digits, and so are its messages.
    if (std::abs(newer.second) < std::max(search.accuracy, 1e-8)) break;
    if (!is_smooth && best.priced_cost() >= tangents - search.accuracy * std::abs(tangents)) break;
  }
  if (!search.is_for_mix) return found;
  // Each side must also be best in the states that only the other one visits, so both close in on the price.
  for (double step = 1e-6; step < 1e-2; step *= 10) {
    if (cheap->price < price * (1 - step) || step == 1e-6) try_price(price * (1 - step));
    if (dear->price > price * (1 + step) || step == 1e-6) try_price(price * (1 + step));
  }
  return found;
}

}  // namespace freshsim::analytic
