#pragma once

#include <optional>

#include "io/chains/code/tokens.hpp"

// The expressions that the languages share:
//
//   expression = operand {operator operand}      in rising order:  //  == >  :  + -  * /  /@  ^
//   operand    = {+ | -} (number | string | name | ":" | "(" items ")" | "[" rows "]" | "{" rows "}")
//   {suffix} suffix     = "(" items ")" | "[" items "]" | "." name | "'" item       = [name "="] expression |
//   nothing
namespace freshsim {

struct Node {
  enum Kind : char {
    number,
    string,
    name,
    gap,  ///< A lone `:`, an item that is left out, or a dash for the diagonal.
    negated,
    binary,   ///< `head` is the operator.
    call,     ///< Or an index. `head` is the bracket, and the first part what is called.
    member,   ///< `head` is its name. A transpose is one too.
    keyword,  ///< `head` is its name.
    list,     ///< Its parts are rows.
    row,
  };

  Kind kind;
  std::string_view head;
  Tokens tokens;
  std::vector<Node> parts{};
};

/// Empty unless the grammar covers all the tokens.
std::optional<Node> parse_expression(Tokens tokens, Language language);

}  // namespace freshsim
