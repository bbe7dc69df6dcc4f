#pragma once

#include <string>
#include <vector>

#include "io/chains/raw_chain.hpp"
#include "io/text/number.hpp"

namespace freshsim {

struct GridRow {
  std::size_t line = 0;  ///< Zero if unknown.
  std::vector<std::string> cells;
  std::size_t width = 0;  ///< With the empty cells at the end, where the format shows them.
};

/// Rows of cells, as every format that shows a whole matrix yields them.
using Grid = std::vector<GridRow>;

/// How far down a header is looked for.
constexpr std::size_t most_title_rows = 60;

inline bool is_number(const std::string& cell) { return parse_number(cell).has_value(); }

/// Adds a row, refusing a matrix past the limit before it fills the memory.
void append_row(Grid& grid, GridRow row);

/// Reads a grid that holds a square matrix and nothing else.
RawChain read_matrix(const Grid& grid, DecimalMark mark = DecimalMark::point);

/// Reads a grid that may also hold titles, notes, and names above and beside the matrix.
RawChain read_labelled_matrix(Grid grid, char separator, std::span<const Note> comments = {});

/// What is left of a state's name once R or a spreadsheet has changed its punctuation and case.
std::string name_key(const std::string& name);

/// Whether these count up from 0 or from 1.
bool is_numbering(const std::vector<std::string>& names);

/// Whether a cell is one of the usual ways to leave the diagonal out.
bool is_placeholder(std::string_view cell);

/// As `read_matrix`, for cells that start at `first_column`; `targets` gives the state of each column.
RawChain read_cells(const Grid& grid, std::size_t first_column, const std::vector<std::size_t>& targets,
                    DecimalMark mark);

}  // namespace freshsim
