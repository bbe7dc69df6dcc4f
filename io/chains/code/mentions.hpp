#pragma once

#include "io/chains/code/scope.hpp"

// What can be told of code that cannot be worked out, from the names in it. It is passed over only where
// these show that it leaves the matrix alone.
namespace freshsim {

/// Whether the statement only imports, prints, plots, saves or checks.
bool is_inert(Tokens statement);
/// Whether it calls a method or a function that changes its object, as `Q[0].reverse()` does.
bool works_in_place(Tokens statement);
/// Whether it writes out a matrix, readable or not.
bool has_matrix_literal(Tokens expression);
/// The matrices, and the file's own functions, that it could make a generator from. A matrix that is only
/// examined, for an entry, its size or its eigenvalues, is none.
NameSet sources_of(Tokens expression, const CodeScope& scope);

}  // namespace freshsim
