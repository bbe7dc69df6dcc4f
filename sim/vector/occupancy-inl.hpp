// The sums that control variates are made of. Compiled once for each instruction set.
#if defined(FRESHSIM_OCCUPANCY_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FRESHSIM_OCCUPANCY_INL
#undef FRESHSIM_OCCUPANCY_INL
#else
#define FRESHSIM_OCCUPANCY_INL
#endif

#include "sim/vector/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace freshsim::sim::FRESHSIM_LANES::HWY_NAMESPACE {

/// A table with a row for each start of a cycle, and a column for each state.
struct Cells {
  PerLane<double>* sums;
  Index rows, columns;
};

/// Up to so many rows and columns are summed in registers.
constexpr Index few_cells = 4;

HWY_INLINE Reals where(const Index* values, Index wanted, Reals amount) {
  return hn::IfThenElseZero(same(load(values), hn::Set(integers, wanted)), amount);
}

/// Adds `row_factor(k, row) * column_factor(k, column)` over the batch to each cell. One of the two is 0, 1
/// or -1, so a fused multiply-add has the same bits as a plain one.
template <class RowFactor, class ColumnFactor>
HWY_NOINLINE void add_products(Cells cells, RowFactor row_factor, ColumnFactor column_factor) {
  for (std::size_t lane = 0; lane < block_lanes; lane += width) {
    Reals totals[few_cells * few_cells];  // NOLINT(*-c-arrays): as in `sum_over_batch`.
#pragma GCC unroll 16
    for (Reals& total : totals) total = hn::Zero(reals);
    for (std::size_t k = lane; k < batch_size; k += block_lanes) {
#pragma GCC unroll 16
      for (Index cell = 0; cell < few_cells * few_cells; ++cell)
        totals[cell] =
            hn::MulAdd(row_factor(k, cell / few_cells), column_factor(k, cell % few_cells), totals[cell]);
    }
#pragma GCC unroll 16
    for (Index cell = 0; cell < few_cells * few_cells; ++cell) {
      const Index row = cell / few_cells;
      const Index column = cell % few_cells;
      if (row < cells.rows && column < cells.columns)
        add_to(&cells.sums[row * cells.columns + column][lane], totals[cell]);
    }
  }
}

/// `moved` may be null.
HWY_INLINE void add_few(Cells times, PerLane<double>* moved, const Index* start, const Batch& batch) {
  add_products(
      times, [start](std::size_t k, Index row) HWY_ATTR { return where(start + k, row, all(1)); },
      [&batch](std::size_t k, Index state)
          HWY_ATTR { return where(&batch.state[k], state, load(&batch.hold[k])); });
  if (moved == nullptr) return;
  add_products(
      {moved, times.rows, times.columns},
      [start](std::size_t k, Index row) HWY_ATTR {
        return hn::Sub(where(start + k + block_lanes, row, all(1)), where(start + k, row, all(1)));
      },
      [&batch](std::size_t k, Index state)
          HWY_ATTR { return where(&batch.state[k + block_lanes], state, all(1)); });
}

/// The same, lane by lane.
HWY_INLINE void add_many(Cells times, PerLane<double>* moved, const Index* start, const Batch& batch) {
  // These are small whole numbers, and few processors multiply 64-bit integers in vectors.
  alignas(64) Batch::Column<Index> places;
  for (std::size_t k = 0; k < places.size(); k += width) {
    const Reals row = hn::Mul(hn::ConvertTo(reals, load(start + k)), all(static_cast<double>(times.columns)));
    store(&places[k], hn::Add(hn::ConvertTo(integers, row), load(&batch.state[k])));
  }
  // Down one lane, a sum would wait for the one before it.
  for (std::size_t step = 0; step < batch_size; step += block_lanes) {
#pragma GCC unroll 32
    for (std::size_t lane = 0; lane < block_lanes; ++lane)
      times.sums[places[step + lane]][lane] += batch.hold[step + lane];
  }
  for (std::size_t step = 0; moved != nullptr && step < batch_size; step += 2 * block_lanes) {
    std::uint64_t changed = 0;
    for (std::size_t k = 0; k < 2 * block_lanes; k += width)
      changed |= std::uint64_t{lane_bits(
                     hn::Not(same(load(start + step + k), load(start + step + k + block_lanes))), 0)}
                 << k;
    for (; changed != 0; changed &= changed - 1) {
      const std::size_t k = step + std::countr_zero(changed);
      --moved[start[k] * times.columns + batch.state[k + block_lanes]][k % block_lanes];
      ++moved[places[k + block_lanes]][k % block_lanes];
    }
  }
}

/// Adds the batch to `Tally::occupancy`. It reads states, and so comes before any labels.
HWY_NOINLINE inline void add_occupancy(const Tables& tables, const Batch& batch, Tally& tally) {
  const Scenario& scenario = tables.system.scenario;
  const Index* start = scenario.kinds_are_labels() ? batch.observed.data() : batch.kind.data();
  const bool counts_moves = !samples_have_rates(scenario);
  const auto count = static_cast<Index>(tally.occupancy.size() / (counts_moves ? 2 : 1));
  const auto states = static_cast<Index>(tables.system.chain.size());
  const Cells times{tally.occupancy.data(), count / states, states};
  PerLane<double>* moved = counts_moves ? times.sums + count : nullptr;
  if constexpr (is_narrow) {
    if (std::max(times.rows, times.columns) <= few_cells) return add_few(times, moved, start, batch);
  }
  add_many(times, moved, start, batch);
}

}  // namespace freshsim::sim::FRESHSIM_LANES::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
