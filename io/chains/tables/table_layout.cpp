#include "io/chains/tables/table_layout.hpp"

#include <algorithm>
#include <map>

#include "io/text/word_list.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

/// Joins the blocks if the first has its header in this row, and they make a square.
bool join_blocks_from(Grid& grid, std::size_t header) {
  const auto label = [&](std::size_t row) -> const std::string& { return grid[row].cells.front(); };
  const auto names_in_row = [&](std::size_t row) {
    return grid[row].cells.size() - (grid[row].cells.back() == "\\" ? 1 : 0);
  };
  std::size_t period = 3;
  const auto starts_block = [&](std::size_t row) {
    return row + 1 < grid.size() && label(row + 1) == label(header + 1) &&
           names_in_row(row) + 1 == grid[row + 1].cells.size();
  };
  if (!starts_block(header)) return false;
  while (header + period < grid.size() && !starts_block(header + period)) ++period;
  std::size_t end = header;
  std::size_t columns = 0;
  for (; end + period <= grid.size() && starts_block(end); end += period) {
    columns += names_in_row(end);
    for (std::size_t row = 1; row < period; ++row) {
      if (label(end + row) != label(header + row) || grid[end + row].cells.size() != names_in_row(end) + 1)
        return false;
    }
  }
  if (end <= header + period || columns + 1 != period) return false;
  for (std::size_t row = header + period; row < end; ++row) {
    const std::size_t within = (row - header) % period;
    auto& joined = grid[header + within].cells;
    joined.insert(joined.end(), grid[row].cells.begin() + (within == 0 ? 0 : 1), grid[row].cells.end());
  }
  std::erase(grid[header].cells, "\\");
  grid.erase(grid.begin() + static_cast<std::ptrdiff_t>(header + period),
             grid.begin() + static_cast<std::ptrdiff_t>(end));
  return true;
}

}  // namespace

void join_wrapped_blocks(Grid& grid) {
  for (std::size_t header = 0; header < std::min(grid.size(), most_title_rows); ++header) {
    if (join_blocks_from(grid, header)) return;
  }
}

void read_bracketed_numbers(Grid& grid) {
  const auto is_bracketed = [](const std::string& cell) {
    return cell.size() > 2 && cell.front() == '(' && cell.back() == ')' && cell[1] != '-' &&
           is_number(cell.substr(1, cell.size() - 2));
  };
  // A row has one diagonal entry, and so has a column. More are names, such as (0,1).
  std::map<std::size_t, std::size_t> in_column;
  std::vector<std::pair<std::string*, std::size_t>> found;
  for (GridRow& row : grid) {
    if (std::count_if(row.cells.begin() + 1, row.cells.end(), is_bracketed) > 1) continue;
    for (std::size_t column = 0; column < row.cells.size(); ++column) {
      if (!is_bracketed(row.cells[column]) || row.cells.size() == 1) continue;
      ++in_column[column];
      found.emplace_back(&row.cells[column], column);
    }
  }
  for (const auto& [cell, column] : found) {
    if (column == 0 && in_column[column] > 1) continue;
    cell->front() = '-';
    cell->pop_back();
  }
}

void fold_side_label(Grid& grid) {
  const auto labelled = std::find_if(grid.begin(), grid.end(), [](const GridRow& row) {
    return row.cells.size() > 2 && is_one_of(lower(row.cells[0]), "from to") &&
           std::any_of(row.cells.begin() + 2, row.cells.end(), is_number);
  });
  if (labelled == grid.end()) return;
  const std::string label = labelled->cells.front();
  auto header = labelled;
  while (header != grid.begin() && header->cells.size() > 2 && !header->cells[1].empty()) --header;
  if (header->cells.size() < 4 || !header->cells[0].empty() || !header->cells[1].empty()) return;
  header->cells[1] = lower(label) == "to" ? "to\\from" : "from\\to";
  for (auto row = header;
       row != grid.end() && row->cells.size() > 1 && (row->cells[0].empty() || row->cells[0] == label);
       ++row) {
    row->cells.erase(row->cells.begin());
    row->width -= std::min<std::size_t>(row->width, 1);
  }
}

}  // namespace freshsim
