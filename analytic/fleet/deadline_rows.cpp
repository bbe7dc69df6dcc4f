#include "analytic/fleet/deadline_rows.hpp"

#include "analytic/markov/matrix.hpp"

namespace freshsim::analytic {
namespace {

/// exp(generator * time), or in slots (I + generator) to that power.
Matrix flow(const Matrix& generator, double time, bool in_slots) {
  const Matrix identity = Matrix::Identity(generator.rows(), generator.cols());
  Matrix result = identity;
  if (in_slots) {
    Matrix step = identity + generator;
    for (auto left = static_cast<std::uint64_t>(std::min(time, 1e18)); left > 0;
         left /= 2, step = product(step, step)) {
      if (left % 2 == 1) result = product(result, step);
    }
    return result;
  }
  // The difference from the identity keeps its digits through the squarings.
  const int halvings =
      std::max(0, std::ilogb(generator.cwiseAbs().rowwise().sum().maxCoeff() * time + 1e-300) + 3);
  const Matrix small = generator * std::ldexp(time, -halvings);
  for (int order = 14; order > 1; --order) result = identity + product(small, result) / order;
  result = product(small, result);
  for (int k = 0; k < halvings; ++k) result = 2 * result + product(result, result);
  return identity + result;
}

}  // namespace

RowMaker deadline_rows(const Chain& chain, const Aoii& aoii) {
  const bool in_slots = chain.is_discrete();
  const double deadline = in_slots ? std::floor(aoii.deadline.value()) : aoii.deadline.value();
  const Index size = chain.size();
  Matrix generator = rate_matrix(chain);
  for (State state = 0; state < size; ++state) generator(state, state) = -chain.exit_rate(state);
  // Its flow holds the integrals of the costs in the columns on the right.
  Matrix gathering = Matrix::Zero(size + chain.label_count(), size + chain.label_count());
  gathering.topLeftCorner(size, size) = generator;
  for (State held = 0; held < chain.label_count(); ++held) {
    Column wrong(size);
    Column weights(size);
    for (State state = 0; state < size; ++state) {
      wrong[state] = chain.label(state) == held ? 0 : 1;
      weights[state] = wrong[state] * aoii.weight(chain.label(state), held);
    }
    gathering.col(size + held).head(size) =
        flow(wrong.asDiagonal() * generator * wrong.asDiagonal(), deadline, in_slots) * weights;
  }
  return [=, &chain](double wait, std::vector<double>& cells) {
    const Matrix next = flow(generator, wait, in_slots);
    const Matrix costs = flow(gathering, std::max(0.0, wait - deadline), in_slots);
    for (State state = 0; state < size; ++state) {
      cells.push_back(costs(state, size + chain.label(state)));
      cells.insert(cells.end(), next.row(state).begin(), next.row(state).end());
    }
  };
}

}  // namespace freshsim::analytic
