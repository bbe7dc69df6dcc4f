#include <algorithm>

#include "model/formats/cells.hpp"
#include "model/formats/grid.hpp"
#include "model/formats/readers.hpp"

namespace freshsim {
namespace {

Grid grid_of(std::string_view text, char separator) {
  Grid grid;
  for (CellReader reader(text, separator); reader.next();) {
    append_row(grid, {reader.line(), {reader.cells().begin(), reader.cells().end()}});
  }
  return grid;
}

}  // namespace

RawChain read_table(std::string_view text) {
  const char separator = guess_separator(text);
  try {
    return read_labelled_matrix(grid_of(text, separator), separator);
  } catch (const InputError& refusal) {
    // Tabs also serve to line columns up, several at a time. That reading must give a true generator.
    if (separator != '\t') throw;
    try {
      RawChain raw = read_labelled_matrix(grid_of(text, ' '), ' ');
      const auto diagonals = std::count_if(raw.entries.begin(), raw.entries.end(),
                                           [](const Transition& t) { return t.rate < 0; });
      if (static_cast<std::size_t>(diagonals) == raw.size) return raw;
    } catch (const InputError&) {
      throw refusal;
    }
    throw;
  }
}

}  // namespace freshsim
