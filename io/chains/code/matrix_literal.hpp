#pragma once

#include <optional>

#include "io/chains/code/matrix_expression.hpp"
#include "io/text/statements.hpp"

namespace freshsim {

/// Reads a matrix whose entries are written out: in brackets, by R's `matrix`, `rbind`, `cbind` or
/// `structure`, or as `zeros`. Empty if the call is none of these.
std::optional<CodeMatrix> read_matrix_literal(const Bracketed& call, CodeScope& scope);

/// The entries of a row in MATLAB's brackets, where a blank parts them unless an operator spans it.
std::vector<std::string_view> split_row(std::string_view row);

/// Whether a keyword argument only asks for floating point.
bool is_float_type(const Assignment& argument);

[[noreturn]] void refuse_as_matrix(std::string_view part, const CodeScope& scope);

}  // namespace freshsim
