#include "io/chains/grid.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "model/limits.hpp"
#include "model/strings.hpp"

namespace freshsim {

void append_row(Grid& grid, GridRow row) {
  constexpr std::size_t room_for_labels = 50;
  if (std::max(grid.size(), row.cells.size()) > limits::table_states + room_for_labels) {
    refuse(
        "line {}: the matrix passes the limit of {} states for a full table; list the transitions as "
        "from,to,rate",
        row.line, limits::table_states);
  }
  grid.push_back(std::move(row));
}

bool is_numbering(const std::vector<std::string>& names) {
  for (std::size_t i = 0; i < names.size(); ++i) {
    const auto number = parse_count(names[i]);
    if (!number || *number < i || *number - i > 1 || *number - i != parse_count(names[0])) return false;
  }
  return true;
}

std::string name_key(const std::string& name) {
  if (const auto number = parse_number(name)) return fmt::format("{}", *number);
  std::string kept = lower(name);
  std::erase_if(kept,
                [](char c) { return static_cast<unsigned char>(c) < 0x80 && !is_letter(c) && !is_digit(c); });
  if (kept.size() > 1 && (kept[0] == 'v' || kept[0] == 'x') && parse_count(kept.substr(1))) kept.erase(0, 1);
  if (kept.starts_with("from") && kept.size() > 4) return kept.substr(4);
  return kept.starts_with("to") && kept.size() > 2 ? kept.substr(2) : kept;
}

bool is_placeholder(std::string_view cell) {
  static constexpr std::array<std::string_view, 14> marks{
      "", "-", "--", "*", ".", "\u2013", "\u2014", "\u2212", "\\cdot", "NA", "N/A", "NaN", "nan", "null"};
  return std::find(marks.begin(), marks.end(), cell) != marks.end();
}

RawChain read_cells(const Grid& grid, std::size_t first_column, const std::vector<std::size_t>& targets,
                    DecimalMark mark) {
  RawChain raw;
  raw.size = grid.size();
  for (std::size_t from = 0; from < raw.size; ++from) {
    const GridRow& row = grid[from];
    const auto place = [&](std::size_t column) {
      if (row.line == 0) return fmt::format("row {}, column {}", from + 1, column + 1);
      return fmt::format("line {}, column {} (row {})", row.line, first_column + column + 1, from + 1);
    };
    const std::size_t count = row.cells.size() - std::min(first_column, row.cells.size());
    const bool ends_in_empty_diagonal = count + 1 == raw.size && targets.back() == from;
    if (count != raw.size && !ends_in_empty_diagonal) {
      refuse(
          "{}: the row has {} entries and the matrix has {} rows; a generator is square, so give one entry "
          "for each state, and 0 for no transition{}",
          place(std::min(count, raw.size)), count, raw.size,
          from == 0 && count <= 3 ? "; or head a list of transitions with from,to,rate" : "");
    }
    for (std::size_t column = 0; column < count; ++column) {
      const std::string& cell = row.cells[first_column + column];
      if (targets[column] == from && is_placeholder(cell)) continue;
      const auto rate = parse_number(cell, mark);
      if (cell.empty()) refuse("{}: the rate is missing; write 0 for no transition", place(column));
      if (!rate) refuse("{}: {} is not a number; give the rate as one", place(column), in_quotes(cell));
      raw.add(from, targets[column], *rate, [&] { return place(column); });
    }
  }
  return raw;
}

RawChain read_matrix(const Grid& grid, DecimalMark mark) {
  std::vector<std::size_t> targets(grid.size());
  std::iota(targets.begin(), targets.end(), 0);
  return read_cells(grid, 0, targets, mark);
}

}  // namespace freshsim
