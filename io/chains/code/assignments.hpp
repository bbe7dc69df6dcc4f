#pragma once

#include <functional>
#include <optional>

#include "io/chains/code/matrix_expression.hpp"
#include "io/text/statements.hpp"

namespace freshsim {

/// The loops and conditions around a statement.
struct Blocks {
  int open = 0;                       ///< Those that `end` closes.
  int inline_depth = 0;               ///< Those within the current statement.
  std::optional<std::size_t> indent;  ///< Of the outermost one that indentation closes.
  bool may_have_left = false;         ///< A `return` has been passed.

  /// Whether the statement might run never, or more than once.
  [[nodiscard]] bool is_conditional() const {
    return open > 0 || inline_depth > 0 || indent || may_have_left;
  }
};

/// Keeps a scope up to date with the assignments of pasted code. One that is not understood spoils its
/// target: the value is then unknown, which is refused only if the chosen matrix rests on it.
class Assignments {
 public:
  /// `wanted` is the name that the user gave the matrix, if any.
  Assignments(CodeScope& scope, std::string_view wanted) : scope_(scope), wanted_(wanted) {}

  bool sets_diagonal(std::string_view statement);
  /// The matrices, and the file's own functions, that `expression` could make a generator from.
  [[nodiscard]] NameSet sources_of(std::string_view expression) const;
  void assign(std::string_view statement, Assignment assignment);
  void define_matrix(std::string_view name, std::string_view value, std::string_view statement);
  void spoil(std::string_view name, std::string_view statement);
  [[noreturn]] void refuse_statement(std::string_view statement) const;
  void spoil_if_changed_in_place(std::string_view statement);

  Blocks blocks;
  NameSet functions;  ///< Those that the file defines.

 private:
  /// As `p*Q` does, where `p` is a list of numbers.
  [[nodiscard]] bool multiplies_vector(std::string_view expression, std::string_view matrix) const;
  void assign_one(std::string_view statement, const Assignment& assignment);
  /// Of a value that is no scalar, remembers what later statements may need to know.
  void note_kind(std::string_view name, std::string_view value);
  void forget(std::string_view view);
  bool makes_zeros(std::string_view value);
  void scale(std::string_view name, const Assignment& assignment, std::string_view statement);
  /// An entry of a matrix of zeros, or the names of the states.
  void assign_part(std::string_view statement, const Assignment& assignment);
  /// In Python and Julia a matrix may share its entries with one that it came from, so those are spoilt.
  void change_in_place(std::string_view name, std::string_view statement,
                       const std::function<void(CodeMatrix&)>& change);
  /// Spoils what `target` begins with, and any matrix in it.
  void spoil_all(std::string_view target, std::string_view statement);
  [[nodiscard]] std::string not_run(std::string_view statement) const;

  CodeScope& scope_;
  std::string_view wanted_;
  NameSet vectors_;
  std::map<std::string, std::string, std::less<>> views_;  ///< The matrix that each is a part of.
};

}  // namespace freshsim
