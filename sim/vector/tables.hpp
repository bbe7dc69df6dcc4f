#pragma once

#include <optional>

#include "sim/engine.hpp"
#include "sim/vector/alias.hpp"

// The constant data of the vector engine. Which form is used never depends on the processor.
namespace freshsim::sim {

/// The alias tables of a chain small enough for vector registers, under one query rate. The query has the
/// diagonal's slot: an event that leaves the state as it is.
struct PackedMoves {
  static constexpr std::size_t most_slots = 64;
  static constexpr std::size_t most_states = 16;
  int slot_bits = 0;  ///< Each state has 2^slot_bits slots.
  std::size_t slot_count = 0;
  /// From the top: a signed 48-bit threshold, the alias, the slot's own state.
  alignas(64) std::array<std::int64_t, most_slots> slots{};
  alignas(64) std::array<double, most_states> mean_hold{};
};

/// The alias tables of any chain. Under one query rate they hold the query too; under a policy, only jumps.
struct ListedMoves {
  struct Row {
    std::uint32_t first;
    std::uint32_t count;
    double rate;  ///< Of all the events in the row.
  };
  std::vector<Row> rows;
  std::vector<AliasSlot> slots;
};

/// One stage of the schedules of a few kinds of cycle.
struct PackedStage {
  static constexpr std::size_t most_kinds = 16;
  static constexpr std::size_t group = 4;  ///< Stages are scored in whole groups.
  alignas(64) std::array<double, most_kinds> end{};
  alignas(64) std::array<std::int64_t, most_kinds> value{};
};

/// Row by row, by true label and estimate.
struct CostTable {
  const double* costs = nullptr;  ///< Null for the MBF.
  std::int64_t labels = 0;
};

struct Tables {
  explicit Tables(const System& simulated);

  System system;
  std::size_t kinds;
  CostTable costs;
  std::optional<PackedMoves> packed;
  ListedMoves listed;  ///< Empty if `packed` is used.
  /// For each plan; empty unless it is staged, with few kinds of cycle and few stages in a typical one.
  std::vector<std::vector<PackedStage>> stages;
  bool has_clock = false;
  bool marks_samples = false;  ///< Some scorer must know where cycles begin.
};

}  // namespace freshsim::sim
