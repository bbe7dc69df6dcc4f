#include "analytic/markov/long_run.hpp"

#include "model/error.hpp"

namespace freshsim::analytic {

LongRun::LongRun(const Matrix& cycles, double reset, State usual)
    : moves_(cycles.rightCols(cycles.rows()).cwiseMax(0).array().colwise() / cycles.col(1).array()),
      rates_(moves_),
      gathered_(cycles(Eigen::indexing::all, {0, 2}).array().colwise() / cycles.col(1).array()) {
  const auto size = static_cast<State>(cycles.rows());
  rates_.col(0).array() += reset;
  // A state that every other leads to lies in the only closed class.
  if (rates_.col(usual).minCoeff() > 0) {
    root_ = usual;
  } else if (reset == 0) {
    const auto classes = closed_classes();
    if (classes.size() > 1)
      throw AccuracyError(
          "some samples are never replaced, or too seldom for floating point, so the score depends on the "
          "start; lower --push or --delay");
    root_ = std::ranges::count(classes[0], usual) > 0 ? usual : classes[0][0];
  }
  const std::vector<Extended> law = reduction_.emplace(rates_, root_).stationary();
  shares = Eigen::Map<const Eigen::Matrix<Extended, 1, Eigen::Dynamic>>(law.data(), size).cast<double>();
  for (State state = 0; state < size; ++state) {
    exact_cost_ += law[state] * gathered_(state, 0);
    exact_messages_ += law[state] * gathered_(state, 1);
  }
  cost = static_cast<double>(exact_cost_);
  messages = static_cast<double>(exact_messages_);
}

LongRun LongRun::from_first_state(const Matrix& cycles) {
  try {
    return LongRun(cycles);
  } catch (const AccuracyError&) {
    return LongRun(cycles, 1e-14 / cycles.col(1).maxCoeff());
  }
}

std::vector<std::vector<State>> LongRun::closed_classes() const {
  const auto size = static_cast<State>(moves_.rows());
  std::vector<Transition> edges;
  for (State from = 0; from < size; ++from) {
    for (State to = 0; to < size; ++to) edges.push_back({from, to, moves_(from, to)});
  }
  return RateGraph(size, edges).closed_classes();
}

std::vector<State> LongRun::usual_class() const {
  return std::ranges::max(closed_classes(), {},
                          [&](const std::vector<State>& states) { return shares(states).sum(); });
}

State LongRun::usual_state() const {
  return static_cast<State>(std::ranges::max_element(shares) - shares.begin());
}

// Values are sums until the root is reached, so they lose digits if that is seldom.
Column LongRun::relative_costs(double price) const {
  std::vector<Extended> surplus;
  for (const auto& rates : gathered_.rowwise())
    surplus.push_back((rates[0] - exact_cost_) + price * (rates[1] - exact_messages_));
  const std::vector<Extended> values = shares[root_] >= 1e-3 * shares.maxCoeff()
                                           ? reduction_.value().gathered(surplus)
                                           : Reduction(rates_, usual_state()).gathered(surplus);
  return Eigen::Map<const Eigen::Matrix<Extended, Eigen::Dynamic, 1>>(values.data(), shares.size())
      .cast<double>();
}

}  // namespace freshsim::analytic
