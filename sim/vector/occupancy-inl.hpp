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

  /// What lies outside the table is dropped.
  HWY_INLINE void add(Index row, Index column, std::size_t lane, Reals amount) const {
    if (row < rows && column < columns) add_to(&sums[row * columns + column][lane], amount);
  }
};

/// Up to so many rows and columns are summed in registers.
constexpr Index few_cells = 4;

HWY_INLINE Reals where(const Index* values, Index wanted, Reals amount) {
  return hn::IfThenElseZero(same(load(values), hn::Set(integers, wanted)), amount);
}

/// Adds the time in each cell. It takes two rows at once, for which AVX2 has registers.
HWY_NOINLINE inline void add_few_times(Cells cells, const Index* start, const Batch& batch) {
  for (Index first = 0; first < cells.rows; first += 2) {
    for (std::size_t lane = 0; lane < block_lanes; lane += width) {
      Reals totals[2 * few_cells];  // NOLINT(*-c-arrays): as in `sum_over_batch`.
#pragma GCC unroll 8
      for (Reals& total : totals) total = hn::Zero(reals);
      for (std::size_t k = lane; k < batch_size; k += block_lanes) {
        // One factor is 0 or 1, so a fused multiply-add has the same bits as a plain one.
#pragma GCC unroll 8
        for (Index cell = 0; cell < 2 * few_cells; ++cell)
          totals[cell] = hn::MulAdd(where(start + k, first + cell / few_cells, load(&batch.hold[k])),
                                    where(&batch.state[k], cell % few_cells, all(1)), totals[cell]);
      }
#pragma GCC unroll 8
      for (Index cell = 0; cell < 2 * few_cells; ++cell)
        cells.add(first + cell / few_cells, cell % few_cells, lane, totals[cell]);
    }
  }
}

/// Adds a count for each sojourn to a cell: `change(k)` has one byte for each row, and `columns[k]` is the
/// column.
template <class Change>
HWY_NOINLINE void add_few_counts(Cells cells, const Index* columns, const Change change) {
  constexpr Index none = batch_steps;  // So that no byte borrows from the next.
  for (std::size_t lane = 0; lane < block_lanes; lane += width) {
    Integers counts[few_cells];  // NOLINT(*-c-arrays)
#pragma GCC unroll 4
    for (Integers& count : counts) count = hn::Set(integers, none * 0x01010101);
    for (std::size_t k = lane; k < batch_size; k += block_lanes) {
      const Integers bytes = change(k);
#pragma GCC unroll 4
      for (Index column = 0; column < few_cells; ++column) {
        const auto is_there = hn::Eq(load(columns + k), hn::Set(integers, column));
        counts[column] = hn::Add(counts[column], hn::IfThenElseZero(is_there, bytes));
      }
    }
#pragma GCC unroll 16
    for (int cell = 0; cell < few_cells * few_cells; ++cell) {
      const int row = cell / few_cells;
      const Integers byte =
          hn::And(hn::ShiftRightSame(counts[cell % few_cells], 8 * row), hn::Set(integers, 255));
      cells.add(row, cell % few_cells, lane, hn::ConvertTo(reals, hn::Sub(byte, hn::Set(integers, none))));
    }
  }
}

HWY_INLINE Integers one_in_row(const Index* rows) {
  return hn::Shl(hn::Set(integers, 1), hn::ShiftLeft<3>(load(rows)));
}

/// The net number of new samples that lead into a cell.
struct NewSamples {
  HWY_INLINE Integers operator()(std::size_t k) const {
    return hn::Sub(one_in_row(start + k + block_lanes), one_in_row(start + k));
  }

  const Index* start;
};

/// The queries that end a sojourn.
struct Sends {
  HWY_INLINE Integers operator()(std::size_t k) const {
    return pick(lanes_of(batch.sent[k / block_lanes + 1], k % block_lanes), one_in_row(start + k),
                hn::Zero(integers));
  }

  const Index* start;
  const Batch& batch;
};

/// All of that, lane by lane. `moved` and `sent` may be null.
HWY_INLINE void add_many(Cells times, PerLane<double>* moved, PerLane<double>* sent, const Index* start,
                         const Batch& batch) {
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
  for (std::size_t step = 0; sent != nullptr && step < batch_steps; ++step)
    for_each_lane(batch.sent[step + 1],
                  [&](std::size_t lane) { ++sent[places[step * block_lanes + lane]][lane]; });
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
  const bool counts_sends = sends_have_a_rate(scenario);
  const auto count = static_cast<Index>(tally.occupancy.size() / (counts_sends ? 3 : counts_moves ? 2 : 1));
  const auto states = static_cast<Index>(tables.system.chain.size());
  const Cells times{tally.occupancy.data(), count / states, states};
  PerLane<double>* moved = counts_moves ? times.sums + count : nullptr;
  PerLane<double>* sent = counts_sends ? moved + count : nullptr;
  if (!is_narrow || std::max(times.rows, times.columns) > few_cells)
    return add_many(times, moved, sent, start, batch);
  add_few_times(times, start, batch);
  if (counts_moves)
    add_few_counts({moved, times.rows, times.columns}, &batch.state[block_lanes], NewSamples{start});
  if (counts_sends)
    add_few_counts({sent, times.rows, times.columns}, batch.state.data(), Sends{start, batch});
}

}  // namespace freshsim::sim::FRESHSIM_LANES::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
