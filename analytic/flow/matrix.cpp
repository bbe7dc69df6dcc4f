#include "analytic/flow/matrix.hpp"

#include "analytic/flow/dense_sums.hpp"
#include "model/parallel.hpp"

namespace freshsim::analytic {

Matrix rate_matrix(const RateGraph& chain) {
  Matrix rates = Matrix::Zero(chain.size(), chain.size());
  for (State from = 0; from < chain.size(); ++from) {
    for (const Jump& jump : chain.jumps(from)) rates(from, jump.to) = jump.rate;
  }
  return rates;
}

Matrix product(const Eigen::Ref<const Matrix>& left, const Eigen::Ref<const Matrix>& right) {
  constexpr Index band = 128;  // Fixed, so that the sums do not depend on the number of threads.
  Matrix result = Matrix::Zero(left.rows(), right.cols());
  for_each_in_parallel((left.rows() + band - 1) / band, [&](std::size_t index) {
    const Index first = static_cast<Index>(index) * band;
    const Index rows = std::min(band, left.rows() - first);
    add_product(left.middleRows(first, rows), right, result.middleRows(first, rows));
  });
  return result;
}

Matrix stochastic_square(const Matrix& matrix) {
  Matrix square = product(matrix, matrix);
  for (Index row = 0; row < square.rows(); ++row) square.row(row) /= square.row(row).sum();
  return square;
}

// Block elimination in the manner of Grassmann, Taksar and Heyman: a pivot is never computed by subtraction,
// but as the sum of the rates that leave the state.
Matrix occupation(const Eigen::Ref<const Matrix>& rates, const Column& leak) {
  const Index size = leak.size();
  if (size <= 32) {
    Matrix times = rates;
    Column spoilt = leak;
    occupy_in_place(times.data(), spoilt.data(), size);
    return times;
  }
  const Index a = (size + 31) / 32 * 16;  // Whole tiles of a product.
  const Index b = size - a;
  const auto a_to_b = rates.topRightCorner(a, b);
  const Matrix within_a = occupation(rates.topLeftCorner(a, a), leak.head(a) + a_to_b.rowwise().sum());
  const Matrix entry_to_b = product(within_a, a_to_b);
  const Matrix visits_to_a = product(rates.bottomLeftCorner(b, a), within_a);
  const Matrix censored = rates.bottomRightCorner(b, b) + product(visits_to_a, a_to_b);

  Matrix result(size, size);
  result.bottomRightCorner(b, b) = occupation(censored, leak.tail(b) + visits_to_a.lazyProduct(leak.head(a)));
  result.topRightCorner(a, b) = product(entry_to_b, result.bottomRightCorner(b, b));
  result.bottomLeftCorner(b, a) = product(result.bottomRightCorner(b, b), visits_to_a);
  result.topLeftCorner(a, a) = within_a + product(entry_to_b, result.bottomLeftCorner(b, a));
  return result;
}

Matrix resolvent(const Matrix& rates, double mu) {
  return occupation(rates / mu, Column::Ones(rates.rows()));
}

}  // namespace freshsim::analytic
