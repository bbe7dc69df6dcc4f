#pragma once

#include <string>
#include <vector>

#include "model/formats/number.hpp"
#include "model/formats/raw_chain.hpp"

namespace freshsim {

struct GridRow {
  std::size_t line = 0;  ///< Zero if unknown.
  std::vector<std::string> cells;
};

/// Rows of cells, as every format that shows a whole matrix yields them.
using Grid = std::vector<GridRow>;

/// Adds a row, refusing a matrix past the limit before it fills the memory.
void append_row(Grid& grid, GridRow row);

/// Reads a grid that holds a square matrix and nothing else.
RawChain read_matrix(const Grid& grid, DecimalMark mark = DecimalMark::point);

/// Reads a grid that may also hold titles, notes, and names above and beside the matrix.
RawChain read_labelled_matrix(Grid grid, char separator);

/// Whether a cell is one of the usual ways to leave the diagonal out.
bool is_placeholder(std::string_view cell);

/// As `read_matrix`, for cells that start at `first_column`; `targets` gives the state of each column.
RawChain read_cells(const Grid& grid, std::size_t first_column, const std::vector<std::size_t>& targets,
                    DecimalMark mark);

}  // namespace freshsim
