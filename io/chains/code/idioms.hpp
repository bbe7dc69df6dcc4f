#pragma once

#include <string_view>

#include "io/chains/code/scalars.hpp"

// The statements of pasted code that are known to leave the rates off the diagonal alone.
namespace freshsim {

enum class DiagonalIdiom { none, clears, fills };

/// Whether `expression` is the sums of the rows of `matrix`.
bool is_row_sums(std::string_view expression, std::string_view matrix);

// In these two, `sums` are the names that hold such sums.
/// Whether `expression` is `matrix` with another diagonal, as `A - diag(sum(A, 2))` is.
DiagonalIdiom diagonal_expression(std::string_view expression, std::string_view matrix, const NameSet& sums);
/// Whether `statement` sets the diagonal of `matrix`, as `diag(Q) <- -rowSums(Q)` does.
DiagonalIdiom diagonal_statement(std::string_view statement, std::string_view matrix, std::size_t size,
                                 const NameSet& sums);

/// Whether the statement calls a method or a function that changes its object, as `Q[0].reverse()` does.
bool works_in_place(std::string_view statement);

/// Whether the statement only imports, prints, plots, saves or checks.
bool is_inert(std::string_view statement);

/// Whether the matrix called `name`, a part of `expression`, is only examined there, so that the value is no
/// generator made from it: an entry, a size, the eigenvalues, the exponential. From a finished generator,
/// people also make the balance equations and the chain in discrete time.
bool only_examines(std::string_view expression, std::string_view name, bool is_generator);

}  // namespace freshsim
