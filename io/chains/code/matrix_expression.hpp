#pragma once

#include <map>
#include <string>

#include "io/chains/code/code_text.hpp"
#include "io/chains/code/idioms.hpp"
#include "io/chains/code/scalars.hpp"
#include "io/chains/raw_chain.hpp"
#include "model/strings.hpp"

namespace freshsim {

/// What a matrix is called that is assigned to nothing, and what custom calls the generator.
constexpr std::string_view unnamed = "ans";
constexpr std::string_view usual_name = "Q";

/// A matrix of pasted code.
struct CodeMatrix {
  RawChain raw;
  NameSet settings;         ///< Those that it rests on.
  NameSet sources;          ///< The matrices that it was made from.
  std::string problem;      ///< Why its value is not known. That matters only if it is chosen.
  std::size_t line = 0;     ///< Where it was last assigned.
  bool from_zeros = false;  ///< Its entries are assigned one by one.

  /// Whether its diagonal has been written or filled in.
  [[nodiscard]] bool is_generator() const;
  [[nodiscard]] bool is_blank() const { return from_zeros && raw.entries.empty() && problem.empty(); }
  void scale(double factor);
  void transpose();
  /// The diagonal is recomputed anyway, so an idiom only drops it.
  void apply(DiagonalIdiom idiom);
  /// Refuses names that differ from those it has, since rows and columns would then not match.
  void name_states(std::vector<std::string> names);
};

/// What the statements so far have defined.
struct CodeScope {
  CodeScope(std::string_view source, std::vector<Setting> settings)
      : text(source), scalars(std::move(settings)) {}

  CodeText text;
  Scalars scalars;
  std::map<std::string, CodeMatrix, std::less<>> matrices;
  std::map<std::string, std::vector<std::string>, std::less<>> name_lists;
  NameSet row_sums;
  // Where the languages differ, their signs in the code decide.
  bool is_python = contains(text.code(), "np.") || contains(text.code(), "numpy");
  bool is_r = contains(text.code(), "<-");
  bool is_mathematica = contains(text.code(), "{{");

  /// The matrix that a name such as `Q` or `Q.T` begins with, or an empty view.
  [[nodiscard]] std::string_view matrix_in(std::string_view name) const;
  /// As Scalars::evaluate, with the line in a refusal.
  double scalar(std::string_view expression, NameSet& used, bool blanks_multiply = false);
  /// A list of strings, or a name for one. Empty for anything else.
  [[nodiscard]] std::vector<std::string> names(std::string_view expression) const;
};

/// Whether `expression` writes out a matrix, readable or not.
bool has_matrix_literal(std::string_view expression);

/// Reads a literal or a known matrix, perhaps transposed, times a scalar, or with its diagonal filled in.
/// Refuses anything else.
CodeMatrix read_matrix_expression(std::string_view expression, CodeScope& scope);

/// Reads R's `dimnames`: a list of the rows' and the columns' names.
void read_dimension_names(std::string_view expression, const CodeScope& scope, CodeMatrix& matrix);

}  // namespace freshsim
