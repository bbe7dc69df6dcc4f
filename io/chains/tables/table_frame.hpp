#pragma once

#include "io/chains/grid.hpp"

// What spreadsheets and statistics programs put around and into a table whose rows and columns are named.
namespace freshsim {

/// `unknown` where the rows and the columns share no names.
enum class Direction { unknown, from_rows, from_columns };

/// Checks and removes totals, fills empty cells with zeros, and reads the direction from the margins. It is
/// `from_columns` only beyond doubt; a mere hint goes to `notes`.
Direction settle_frame(Grid& grid, char separator, Notes& notes);

/// Refuses a matrix whose last row and column are the sums of the others, whatever they are called.
void refuse_hidden_totals(const RawChain& raw);

}  // namespace freshsim
