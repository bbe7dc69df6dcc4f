#pragma once

#include "analytic/flow/matrix.hpp"

// The inner loops of the formulas. Eigen's are bound to the instruction set of a portable build, while these
// take AVX2 or AVX-512 where there is one. Each entry adds its terms in order, so the bits do not depend on
// that.
namespace freshsim::analytic {

/// sum += weights * rows, for `count` rows of `size` entries that follow one another.
void add_weighted_rows(const double* weights, Index count, const double* rows, Index size, double* sum);

/// sum += left * right.
void add_product(const Eigen::Ref<const Matrix>& left, const Eigen::Ref<const Matrix>& right,
                 Eigen::Ref<Matrix> sum);

/// One row of the product of a sparse matrix with `from`: `own` times the row `place`, plus each jump's rate
/// times the row that it leads to, all times `factor`.
struct SparseRow {
  std::span<const Jump> jumps;
  State place;
  double own;
  double factor;
  const double* begun = nullptr;  ///< A part of the sum that is known already.
};
/// For eight columns or more.
void multiply_wide_sparse_row(const SparseRow& row, const Matrix& from, double* into);

/// `into` must be none of the rows that are read.
inline void multiply_sparse_row(const SparseRow& row, const Matrix& from, double* into) {
  const Index columns = from.cols();
  if (columns >= 8) return multiply_wide_sparse_row(row, from, into);
  for (Index column = 0; column < columns; ++column) {
    const double* values = from.data() + column;
    double sum = row.own * values[row.place * columns] + (row.begun != nullptr ? row.begun[column] : 0);
#pragma GCC unroll 4
    for (const Jump& jump : row.jumps) sum += jump.rate * values[jump.to * columns];
    into[column] = row.factor * sum;
  }
}

/// `occupation`, in place, for a square of rates that fits in the nearest cache. It spoils `leak`.
void occupy_in_place(double* rates, double* leak, Index size);

}  // namespace freshsim::analytic
