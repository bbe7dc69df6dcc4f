#include "analytic/flow/dense_sums.hpp"

#include <algorithm>
#include <array>

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__)
#define FRESHSIM_WIDE_VECTORS [[gnu::target_clones("avx512f", "avx2", "default")]]
#define FRESHSIM_HAS_EIGHTS __builtin_cpu_supports("avx512f")
#else
#define FRESHSIM_WIDE_VECTORS
#define FRESHSIM_HAS_EIGHTS false
#endif

// The cloned functions take plain pointers, since Clang fails to emit Eigen's constructors for them. They
// hold vectors in plain arrays, since a template would drop the attribute.
// NOLINTBEGIN(modernize-avoid-c-arrays)
namespace freshsim::analytic {
namespace {

using Four [[gnu::vector_size(32), gnu::aligned(8), gnu::may_alias]] = double;
using Eight [[gnu::vector_size(64), gnu::aligned(8), gnu::may_alias]] = double;
struct ByFours {
  using Vector = Four;
};
struct ByEights {
  using Vector = Eight;
};

/// A tile of the product stays in registers, and a strip of the right factor in the nearest cache.
constexpr Index tile_rows = 4;
constexpr Index tile_columns = 16;
constexpr Index strip_rows = 128;

using Tile = Eigen::Matrix<double, tile_rows, tile_columns, Eigen::RowMajor>;

/// Adds two vectors of each row of a tile, from the column `first` on.
template <class By>
[[gnu::always_inline]] inline void add_to_tile(const double* const* left, const double* strip, Index depth,
                                               Index first, double* tile, Index stride) {
  using Vector = typename By::Vector;
  Vector sums[tile_rows][2] = {};
  for (Index k = 0; k < depth; ++k) {
    const auto* right = reinterpret_cast<const Vector*>(strip + k * tile_columns + first);
#pragma GCC unroll 4
    for (Index row = 0; row < tile_rows; ++row) {
      sums[row][0] += left[row][k] * right[0];
      sums[row][1] += left[row][k] * right[1];
    }
  }
#pragma GCC unroll 8
  for (Index k = 0; k < 2 * tile_rows; ++k)
    reinterpret_cast<Vector*>(tile + k / 2 * stride + first)[k % 2] += sums[k / 2][k % 2];
}

FRESHSIM_WIDE_VECTORS void add_tile(const double* const* left, const double* strip, Index depth, double* tile,
                                    Index stride) {
  if (FRESHSIM_HAS_EIGHTS) return add_to_tile<ByEights>(left, strip, depth, 0, tile, stride);
  for (Index first = 0; first < tile_columns; first += 8)
    add_to_tile<ByFours>(left, strip, depth, first, tile, stride);
}

/// So many vectors of a sparse row's product, from the column `first` on.
template <class By, int count>
[[gnu::always_inline]] inline void multiply_columns(const SparseRow& row, const double* from, Index stride,
                                                    Index first, double* into) {
  using Vector = typename By::Vector;
  const auto row_of = [&](State state) {
    return reinterpret_cast<const Vector*>(from + state * stride + first);
  };
  Vector sums[count];
#pragma GCC unroll 8
  for (int k = 0; k < count; ++k) {
    sums[k] = row.own * row_of(row.place)[k];
    if (row.begun != nullptr) sums[k] += reinterpret_cast<const Vector*>(row.begun + first)[k];
  }
  for (const Jump& jump : row.jumps) {
#pragma GCC unroll 8
    for (int k = 0; k < count; ++k) sums[k] += jump.rate * row_of(jump.to)[k];
  }
#pragma GCC unroll 8
  for (int k = 0; k < count; ++k) reinterpret_cast<Vector*>(into + first)[k] = row.factor * sums[k];
}

/// It needs eight columns. The last eight may overlap those before them.
template <class By>
[[gnu::always_inline]] inline void multiply_all_columns(const SparseRow& row, const double* from,
                                                        Index columns, double* into) {
  constexpr int in_eight = 64 / sizeof(typename By::Vector);
  Index first = 0;
  for (; first + 24 <= columns; first += 24)
    multiply_columns<By, 3 * in_eight>(row, from, columns, first, into);
  for (; first < columns; first += 8) {
    first = std::min(first, columns - 8);
    multiply_columns<By, in_eight>(row, from, columns, first, into);
  }
}

FRESHSIM_WIDE_VECTORS void multiply_wide_row(const SparseRow& row, const double* from, Index columns,
                                             double* into) {
  if (FRESHSIM_HAS_EIGHTS) return multiply_all_columns<ByEights>(row, from, columns, into);
  multiply_all_columns<ByFours>(row, from, columns, into);
}

// Gauss-Jordan elimination. Once a state is eliminated its column holds times, and until then rates.
FRESHSIM_WIDE_VECTORS void eliminate_in_place(double* rates, double* leak, Index size) {
  for (Index gone = 0; gone < size; ++gone) {
    double* exits = rates + gone * size;
    double pivot = leak[gone];
    for (Index to = gone + 1; to < size; ++to) pivot += exits[to];
    exits[gone] = 1;
    leak[gone] /= pivot;
#pragma omp simd
    for (Index to = 0; to < size; ++to) exits[to] /= pivot;
    for (Index from = 0; from < size; ++from) {
      double* row = rates + from * size;
      const double rate = row[gone];
      if (from == gone || rate == 0) continue;
#pragma omp simd
      for (Index to = 0; to < size; ++to) row[to] += rate * exits[to];
      row[gone] = rate * exits[gone];
      leak[from] += rate * leak[gone];
    }
  }
}

/// Four rows at a time save loads.
FRESHSIM_WIDE_VECTORS void add_rows(const double* weights, Index count, const double* rows, Index size,
                                    double* __restrict sum) {
  Index from = 0;
  for (; from + 4 <= count; from += 4) {
    const double* a = rows + from * size;
    const double w0 = weights[from], w1 = weights[from + 1], w2 = weights[from + 2], w3 = weights[from + 3];
#pragma omp simd
    for (Index to = 0; to < size; ++to)
      sum[to] = sum[to] + w0 * a[to] + w1 * a[size + to] + w2 * a[2 * size + to] + w3 * a[3 * size + to];
  }
  for (; from < count; ++from) {
#pragma omp simd
    for (Index to = 0; to < size; ++to) sum[to] += weights[from] * rows[from * size + to];
  }
}

}  // namespace

void add_weighted_rows(const double* weights, Index count, const double* rows, Index size, double* sum) {
  add_rows(weights, count, rows, size, sum);
}

void add_product(const Eigen::Ref<const Matrix>& left, const Eigen::Ref<const Matrix>& right,
                 Eigen::Ref<Matrix> sum) {
  if (left.rows() < tile_rows || right.cols() < tile_columns / 2) {
    sum.noalias() += left * right;
    return;
  }
  alignas(64) std::array<double, strip_rows * tile_columns> strip;
  for (Index first = 0; first < right.rows(); first += strip_rows) {
    const Index depth = std::min(strip_rows, right.rows() - first);
    for (Index column = 0; column < right.cols(); column += tile_columns) {
      const Index columns = std::min(tile_columns, right.cols() - column);
      if (columns < tile_columns) std::fill_n(strip.begin(), depth * tile_columns, 0);
      for (Index k = 0; k < depth; ++k)
        std::copy_n(right.row(first + k).data() + column, columns, &strip[k * tile_columns]);
      for (Index row = 0; row < left.rows(); row += tile_rows) {
        const Index rows = std::min(tile_rows, left.rows() - row);
        std::array<const double*, tile_rows> starts{};
        for (Index k = 0; k < tile_rows; ++k)
          starts[k] = left.row(row + std::min(k, rows - 1)).data() + first;
        if (rows == tile_rows && columns == tile_columns) {
          add_tile(starts.data(), strip.data(), depth, &sum(row, column), sum.outerStride());
          continue;
        }
        // What a tile has past the edges is calculated and dropped.
        Tile tile = Tile::Zero();
        add_tile(starts.data(), strip.data(), depth, tile.data(), tile_columns);
        sum.block(row, column, rows, columns) += tile.topLeftCorner(rows, columns);
      }
    }
  }
}

void multiply_wide_sparse_row(const SparseRow& row, const Matrix& from, double* into) {
  multiply_wide_row(row, from.data(), from.cols(), into);
}

void occupy_in_place(double* rates, double* leak, Index size) { eliminate_in_place(rates, leak, size); }

}  // namespace freshsim::analytic
// NOLINTEND(modernize-avoid-c-arrays)
