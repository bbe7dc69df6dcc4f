#pragma once

#include "io/chains/grid.hpp"

// Ways of laying a table out for the eye, which are undone before it is read.
namespace freshsim {

/// Joins the blocks of columns that R and pandas print one below another.
void join_wrapped_blocks(Grid& grid);

/// Turns an accountant's `(1.5)` into -1.5.
void read_bracketed_numbers(Grid& grid);

/// Moves "From" or "To", in a merged cell to the left of the rows' names, to the corner.
void fold_side_label(Grid& grid);

}  // namespace freshsim
