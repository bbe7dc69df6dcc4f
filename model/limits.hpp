#pragma once

#include <cstddef>

// Every limit here is listed in docs/limits.md.
namespace freshsim::limits {

constexpr std::size_t states = 10'000'000;
constexpr std::size_t transitions = 100'000'000;
constexpr std::size_t file_bytes = 4'000'000'000;
constexpr std::size_t table_states = 5'000;
constexpr std::size_t dense_states = 2'000;
constexpr double dense_work = 1e12;        ///< Different query rates times states cubed.
constexpr std::size_t sparse_labels = 64;  ///< For exact values past `dense_states`.
constexpr double sparse_work = 3e10;       ///< Steps times transitions.
constexpr std::size_t optimize_states = 400;
constexpr std::size_t aoii_states = 400;
constexpr std::size_t push_states = 300;  ///< For exact values under push, unless there are few labels.
constexpr std::size_t push_table_labels = 1'000;
constexpr double sender_work = 2e10;  ///< Of one exact value of a table, in multiplications.
constexpr std::size_t noise_labels = 1'000;
constexpr std::size_t repeats = 64;   ///< That a poller counts.
constexpr double cycle_starts = 1e7;  ///< States times the kinds of cycle that each can begin.
constexpr double wait_cells = 6e7;    ///< The waits that `optimize` tries, times about the states squared.
constexpr std::size_t filter_states = 300;
constexpr std::size_t aoii_power = 8;
constexpr double joint_transitions = 3e7;  ///< Of the process that the general solver works on.
constexpr double joint_work = 5e10;
constexpr std::size_t slots = 20'000'000;  ///< The ages that exact values follow in discrete time.
constexpr std::size_t log_states = 1'000;
constexpr std::size_t log_units = 10'000'000;  ///< For --units.
constexpr std::size_t advised_units = 10'000;  ///< For `advise --each`.
constexpr std::size_t snapshot_states = 48;    ///< With their phases.
constexpr std::size_t phases = 16;
constexpr std::size_t stages = 100'000;
constexpr std::size_t rates_per_state = 64;
constexpr std::size_t list_length = 1'000'000;
constexpr std::size_t result_rows = 500'000;  ///< Of one command.
constexpr std::size_t estimators = 256;
constexpr std::size_t sources = 100'000;
constexpr std::size_t fleet_sources = 2'000'000;
constexpr std::size_t fleet_states = 100;
constexpr double fleet_cells = 1e5;  ///< The squared states of the kinds that have no closed form, summed.
constexpr std::size_t fleet_waits = 20'000;  ///< In the table of one kind.
constexpr std::size_t events = 1'000'000'000'000'000;
constexpr std::size_t threads = 4096;
constexpr std::size_t trace_rows = 200'000;
constexpr std::size_t campaign_points = 1'000'000;
constexpr std::size_t control_cells = 1024;  ///< For variance reduction: kinds of cycle times states.
constexpr double replies_in_flight = 1e4;
constexpr std::size_t model_bytes = 1'000'000;
constexpr int model_nesting = 50;  ///< Of brackets, and of constants that are defined by later ones.
constexpr int model_height = 600;  ///< The operators one within another, with formulas written out.
constexpr std::size_t model_terms = 1'000'000;  ///< The names in a model, likewise.
constexpr std::size_t model_variables = 10'000;
constexpr std::size_t model_events = 64;
constexpr std::size_t model_states = 6'000'000;  ///< For exact values, as are the next two.
constexpr std::size_t model_steps = 70'000'000;
constexpr std::size_t model_monomials = 2'000;
constexpr std::size_t walked_states = 200'000;  ///< That a simulation lists, as is the next.
constexpr std::size_t walked_steps = 3'000'000;
constexpr double gpu_steps = 1e7;                  ///< Of source, sample and estimators together.
constexpr std::size_t timeless_steps = 1'000'000;  ///< In a row, on a path.
constexpr std::size_t searched_constants = 12;
// Squares of times and products of two rates stay within the range of a double.
constexpr double smallest_rate = 1e-100;
constexpr double largest_rate = 1e100;

}  // namespace freshsim::limits
