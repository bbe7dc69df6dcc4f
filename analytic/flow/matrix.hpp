#pragma once

#include <Eigen/Core>

#include "model/chain.hpp"

// Dense algebra on non-negative matrices. Nothing here subtracts, so small entries keep their digits.
namespace freshsim::analytic {

using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Row = Eigen::RowVectorXd;
using Column = Eigen::VectorXd;
using Index = Eigen::Index;

/// The generator without its diagonal.
Matrix rate_matrix(const RateGraph& chain);

Matrix product(const Eigen::Ref<const Matrix>& left, const Eigen::Ref<const Matrix>& right);

/// The square of a stochastic matrix, with the drift of its row sums taken out.
Matrix stochastic_square(const Matrix& matrix);

/// Entry (i, j) is the mean time that a chain started in i spends in j, if it moves by the off-diagonal
/// `rates` and stops at the rate `leak` of its state. That is, the inverse of diag(leak) - Q.
Matrix occupation(const Eigen::Ref<const Matrix>& rates, const Column& leak);

/// The stochastic matrix mu (mu I - Q)^-1: the law of the state after an exponential time of rate mu.
Matrix resolvent(const Matrix& rates, double mu);

}  // namespace freshsim::analytic
