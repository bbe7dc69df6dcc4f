#pragma once

#include <map>
#include <set>

#include "io/chains/code/grammar.hpp"
#include "io/chains/raw_chain.hpp"

namespace freshsim {

using NameSet = std::set<std::string, std::less<>>;

/// What a matrix is called that is assigned to nothing, and what custom calls the generator.
constexpr std::string_view unnamed = "ans";
constexpr std::string_view usual_name = "Q";

struct CodeValue {
  enum Kind {
    number,
    numbers,
    names,
    matrix,
    row,       ///< Of a matrix, in a loop over `index`.
    sums,      ///< Of a matrix's rows, times `scalar`. `list` has them without the diagonal.
    diagonal,  ///< A matrix's own, times `scalar`.
  };

  Kind kind = number;
  double scalar = 0;
  std::vector<double> list{};
  RawChain raw{};           ///< Also holds a list of names.
  bool is_turned = false;   ///< By an odd number of transposes.
  bool is_spread = false;   ///< Sums or a diagonal have been made a diagonal matrix.
  bool from_zeros = false;  ///< The matrix's entries are assigned one by one.
  std::string_view index{};

  void scale(double factor);
  void transpose();
  [[nodiscard]] std::vector<double> rates_out() const;
  /// Whether adding `other` to the diagonal, or setting that to it, balances the rows or clears it.
  [[nodiscard]] bool is_balanced_by(const CodeValue& other) const;
  /// The diagonal is recomputed anyway, so it is only dropped.
  void drop_diagonal(bool was_filled);
  /// Refuses names that differ from those it has, since rows and columns would then not match.
  void name_states(std::vector<std::string> given);
};

struct Variable : CodeValue {
  NameSet settings{};     ///< Those that it rests on.
  NameSet sources{};      ///< The matrices that it was made from.
  std::string problem{};  ///< Why its value is not known. That matters only if it is used.
  std::size_t line = 0;
  int definitions = 0;
  std::string viewed{};  ///< The matrix that it is a part of, and no copy.

  [[nodiscard]] bool is_blank() const { return from_zeros && raw.entries.empty() && problem.empty(); }
};

/// What the statements so far have defined.
struct CodeScope {
  CodeText text;
  std::vector<Setting> settings;
  std::map<std::string, Variable, std::less<>> matrices{};
  std::map<std::string, Variable, std::less<>> others{};
  NameSet functions{};  ///< Those that the file defines.

  /// The matrix that a name such as `Q` or `Q.T` begins with, or an empty view.
  [[nodiscard]] std::string_view matrix_in(std::string_view name) const;
  [[nodiscard]] std::string cite(Tokens some) const { return cited(text.note(some)); }
};

/// Works out expressions, and gathers what they rest on into `into`. It refuses, with the line, all that it
/// cannot.
class Evaluator {
 public:
  Evaluator(const CodeScope& scope, Variable& into) : scope_(scope), into_(into) {}

  [[nodiscard]] Node parsed(Tokens tokens) const;
  CodeValue value(const Node& node);
  double number(const Node& node);
  /// Empty if they cannot be worked out.
  std::vector<std::string> names(const Node& node);
  /// R's `dimnames`: a list of the rows' and the columns' names.
  void name_dimensions(const Node& node, CodeValue& matrix);

 private:
  using Arguments = std::span<const Node>;

  [[noreturn]] void refuse_node(const Node& node) const;
  [[nodiscard]] double literal_number(const Node& node) const;
  CodeValue named(const Node& node, std::string_view name);
  CodeValue binary(const Node& node);
  CodeValue call(const Node& node);
  CodeValue indexed(const Node& node);
  /// `first` is the value of the first argument, or the object of a method.
  CodeValue applied(const Node& node, std::string_view function, CodeValue first, Arguments more);
  CodeValue sums_of(const Node& node, std::string_view function, CodeValue matrix, Arguments more);
  double arithmetic(const Node& node, const std::string& function, double first, Arguments more);

  // These read what is written out.
  CodeValue listed(const Node& node);
  CodeValue items(Arguments nodes);
  CodeValue stacked(const Node& node, Arguments rows);
  CodeValue r_matrix(const Node& node, bool is_structure);
  CodeValue zeros(const Node& node, std::vector<double> sides);

  const CodeScope& scope_;
  Variable& into_;
};

}  // namespace freshsim
