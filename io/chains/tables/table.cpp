#include <algorithm>

#include "io/chains/grid.hpp"
#include "io/chains/readers.hpp"
#include "io/text/cells.hpp"

namespace freshsim {
namespace {

RawChain read_with(std::string_view text, char separator) {
  Grid grid;
  CellReader reader(text, separator);
  while (reader.next()) {
    // Blanks at the end of a line are no cells.
    append_row(grid, {reader.line(),
                      {reader.cells().begin(), reader.cells().end()},
                      separator == ' ' ? 0 : reader.width()});
  }
  return read_labelled_matrix(std::move(grid), separator, reader.take_comments());
}

}  // namespace

bool is_table(std::string_view /*text*/) { return true; }

RawChain read_table(std::string_view text) {
  const char separator = guess_separator(text);
  try {
    return read_with(text, separator);
  } catch (const InputError& refusal) {
    // Tabs also serve to line columns up, several at a time. That reading must give a true generator.
    if (separator != '\t') throw;
    try {
      RawChain raw = read_with(text, ' ');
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
