#pragma once

#include <functional>

#include "io/chains/code/mentions.hpp"

namespace freshsim {

/// Where the statement's first `=`, `<-` or `*=` stands. Its size if it assigns nothing.
std::size_t find_assignment(Tokens statement);

/// Keeps a scope up to date with the assignments of pasted code. One that is not understood spoils its
/// target: the value is then unknown, which is refused only if the chosen matrix rests on it.
class Assignments {
 public:
  /// `wanted` is the name that the user gave the matrix, if any.
  Assignments(CodeScope& scope, std::string_view wanted) : scope_(scope), wanted_(wanted) {}

  void assign();
  /// As `np.fill_diagonal(Q, 0)` does.
  bool fills_diagonal();
  void define(std::string_view name, Tokens value);
  void spoil(std::string_view name);
  [[noreturn]] void refuse_statement() const;

  Tokens statement;
  bool is_conditional = false;  ///< It might run never, or more than once.

 private:
  void assign_one(Tokens target, const Token& sign, Tokens value);
  void update(std::string_view name, char sign, Tokens value);
  void assign_part(const Node& target, char sign, Tokens value);
  [[nodiscard]] bool is_diagonal(const Node& target, std::span<const Node> indices, Variable& matrix) const;
  /// Returns false unless the value is zero, or balances the rows.
  bool set_diagonal(Variable& matrix, const Node& value, char sign, std::string_view index);
  /// In Python that may also change what the matrix came from, so those are spoilt.
  void change_in_place(std::string_view name, const std::function<void(Variable&)>& change);
  void spoil_all(Tokens target);
  [[nodiscard]] std::string not_run() const;

  CodeScope& scope_;
  std::string_view wanted_;
};

}  // namespace freshsim
