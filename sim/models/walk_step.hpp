#pragma once

#include <bit>
#include <cmath>
#include <numbers>

#include "sim/models/walk_table.hpp"
#include "sim/random.hpp"

// One step of a lane through a table. It is compiled for the processor and for a GPU.
#ifdef __CUDACC__
#define FRESHSIM_STEP __host__ __device__ __forceinline__
#define FRESHSIM_UNROLLED _Pragma("unroll")
#else
#define FRESHSIM_STEP [[gnu::always_inline]] inline
#define FRESHSIM_UNROLLED
#endif

namespace freshsim::sim {

/// What a step needs of the table, in a form that a compiler can keep in registers.
struct TableView {
  const WalkTable::Row* rows;
  const AliasSlot* slots;
  const WalkTable::Edge* edges;
  const double* stays;
  const double* effects;
  const Law* laws;
  std::uint32_t quantities;
  std::array<double, WalkTable::most_ages> growth;
  double read_at;  ///< A reward is read in the middle of a stay, or at the start of a slot.
  bool has_step_rewards;
  bool draws_holds;
};

/// `place(array)` gives the address at which the lanes find each of the table's arrays.
template <class Place>
TableView view_of(const WalkTable& table, const Place& place) {
  return {place(table.rows),
          place(table.slots),
          place(table.edges),
          place(table.stays),
          place(table.effects),
          place(table.laws),
          static_cast<std::uint32_t>(table.quantities),
          table.growth,
          table.in_slots ? 0 : 0.5,
          table.has_step_rewards,
          table.draws_holds};
}

/// What is known of a table when its step is compiled. It has `most_quantities` at most, or with 0 any
/// number. With 1, no step earns that one.
template <std::size_t Ages, bool HasTimers, std::size_t MostQuantities>
struct Shape {
  static constexpr std::size_t ages = Ages;
  static constexpr bool has_timers = HasTimers;
  static constexpr std::size_t most_quantities = MostQuantities;
};

/// Calls `work` with the `Shape` that has these ages and timers.
template <std::size_t most_quantities, std::size_t least_ages = 0, class Work>
auto with_shape(std::size_t ages, bool has_timers, const Work& work) {
  if constexpr (least_ages < WalkTable::most_ages) {
    if (ages > least_ages) return with_shape<most_quantities, least_ages + 1>(ages, has_timers, work);
  }
  return has_timers ? work(Shape<least_ages, true, most_quantities>())
                    : work(Shape<least_ages, false, most_quantities>());
}

template <std::size_t ages>
struct TableLane {
  std::array<double, ages + 1> age{};  ///< The last is always zero.
  double timer = INFINITY;
  double time = 0;
  State state = 0;
};

FRESHSIM_STEP double draw_exponential(Xoshiro& bits) { return -std::log(open_uniform(bits())); }

/// By Box and Muller's method.
FRESHSIM_STEP double draw_normal(Xoshiro& bits) {
  const double radius = std::sqrt(2 * draw_exponential(bits));
  return radius * std::cos(2 * std::numbers::pi * open_uniform(bits()));
}

/// By Marsaglia and Tsang's method, with the mean `shape`. Below 1 it is one of the next shape, scaled down.
FRESHSIM_STEP double draw_gamma_time(double shape, Xoshiro& bits) {
  const double scale = shape < 1 ? std::exp(-draw_exponential(bits) / shape) : 1;
  const double mode = (shape < 1 ? shape + 1 : shape) - 1.0 / 3;
  for (;;) {
    const double normal = draw_normal(bits);
    const double root = 1 + normal / std::sqrt(9 * mode);
    const double cube = root * root * root;
    if (root > 0 && -draw_exponential(bits) < normal * normal / 2 + mode * (1 - cube + std::log(cube)))
      return scale * mode * cube;
  }
}

/// Boost.Random does not run on a GPU. The reference engine uses it, and so tests this.
FRESHSIM_STEP double draw_timer(const Law& law, Xoshiro& bits) {
  switch (law.family) {
    case Law::Family::gamma:
      return law.second / law.first * draw_gamma_time(law.first, bits);
    case Law::Family::uniform:
      return law.first + (law.second - law.first) * open_uniform(bits());
    case Law::Family::weibull:
      return law.first * std::pow(draw_exponential(bits), 1 / law.second);
    case Law::Family::lognormal:
      return std::exp(law.first + law.second * draw_normal(bits));
    case Law::Family::fixed:
      break;
  }
  return law.first;
}

/// Adds `factor` times each quantity's linear form, at these ages.
template <class Of>
FRESHSIM_STEP void earn(const double* forms, std::uint32_t quantities,
                        const std::array<double, Of::ages + 1>& age, double factor, double* earned) {
  const auto add = [&](std::size_t quantity) {
    const double* form = forms + quantity * (1 + Of::ages);
    double sum = form[0];
    FRESHSIM_UNROLLED
    for (std::size_t k = 0; k != Of::ages; ++k) sum += form[1 + k] * age[k];
    earned[quantity] += factor * sum;
  };
  if constexpr (Of::most_quantities == 0) {
    for (std::size_t quantity = 0; quantity < quantities; ++quantity) add(quantity);
  } else {
    FRESHSIM_UNROLLED
    for (std::size_t quantity = 0; quantity < Of::most_quantities; ++quantity) {
      if (quantity < quantities) add(quantity);
    }
  }
}

// A step has two halves. On a processor all lanes take the first before any takes the second, which keeps
// each chain of dependent loads short.

/// One stay, and the place of the edge that ends it. `hold` is an exponential time with the mean 1, or
/// else 1.
template <class Of>
FRESHSIM_STEP State stay_in_state(const TableView& table, TableLane<Of::ages>& lane, double hold,
                                  std::uint64_t bits, double* earned) {
  const std::uint32_t quantities = Of::most_quantities == 1 ? 1 : table.quantities;
  const double* stay = table.stays + lane.state * (1 + quantities * (1 + Of::ages));
  double time = hold * stay[0];
  const bool fires = Of::has_timers && lane.timer < time;
  if constexpr (Of::has_timers) {
    time = std::min(time, lane.timer);
    lane.timer -= time;
  }
  lane.time += time;

  std::array<double, Of::ages + 1> read = lane.age;
  FRESHSIM_UNROLLED
  for (std::size_t k = 0; k != Of::ages; ++k) {
    const double grown = table.growth[k] * time;
    read[k] += table.read_at * grown;
    lane.age[k] += grown;
  }
  earn<Of>(stay + 1, quantities, read, time, earned);

  const WalkTable::Row row = table.rows[2 * lane.state + static_cast<State>(fires)];
  return picked(table.slots + row.first, row.count, bits);
}

template <std::size_t size>
FRESHSIM_STEP double age_at(const std::array<double, size>& ages, std::size_t place) {
#ifdef __CUDA_ARCH__
  // A GPU cannot index its registers.
  double found = 0;
  FRESHSIM_UNROLLED
  for (std::size_t k = 0; k + 1 != size; ++k) found = k == place ? ages[k] : found;
  return found;
#else
  return ages[place];
#endif
}

template <class Of>
FRESHSIM_STEP void enter(const TableView& table, TableLane<Of::ages>& lane, const WalkTable::Edge& edge,
                         Xoshiro& bits) {
  lane.state = edge.to;
  if constexpr (Of::has_timers) {
    const std::uint64_t keeps = -static_cast<std::uint64_t>(edge.timer == WalkTable::keeps_timer);
    lane.timer = std::bit_cast<double>((std::bit_cast<std::uint64_t>(lane.timer) & keeps) |
                                       (std::bit_cast<std::uint64_t>(edge.fixed_time) & ~keeps));
    if (edge.timer >= 0) lane.timer = draw_timer(table.laws[edge.timer], bits);
  }
}

template <class Of>
FRESHSIM_STEP void take_edge(const TableView& table, TableLane<Of::ages>& lane, State place, Xoshiro& bits,
                             double* earned) {
  const WalkTable::Edge& edge = table.edges[place];
  const std::uint32_t quantities = Of::most_quantities == 1 ? 1 : table.quantities;
  const double* effect = table.effects + edge.effect * (Of::ages + quantities * (1 + Of::ages));
  if (Of::most_quantities != 1 && table.has_step_rewards)
    earn<Of>(effect + Of::ages, quantities, lane.age, 1, earned);
  std::array<double, Of::ages + 1> after{};
  FRESHSIM_UNROLLED
  for (std::size_t k = 0; k != Of::ages; ++k) after[k] = age_at(lane.age, edge.sources[k]) + effect[k];
  FRESHSIM_UNROLLED
  for (std::size_t k = 0; k != Of::ages; ++k) lane.age[k] = after[k];
  enter<Of>(table, lane, edge, bits);
}

/// Both halves, for a lane that draws for itself.
template <class Of>
FRESHSIM_STEP void take_step(const TableView& table, TableLane<Of::ages>& lane, Xoshiro& bits,
                             double* earned) {
  const double hold = table.draws_holds ? draw_exponential(bits) : 1;
  take_edge<Of>(table, lane, stay_in_state<Of>(table, lane, hold, bits(), earned), bits, earned);
}

}  // namespace freshsim::sim
