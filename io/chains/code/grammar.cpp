#include "io/chains/code/grammar.hpp"

#include <utility>

namespace freshsim {
namespace {

struct NotCovered {};

/// Of brackets and operators, so that no walk of the tree runs out of stack.
constexpr int deepest = 300;

enum Level { none, piped, compared, ranged, added, multiplied, signed_operand, mapped, raised };

Level level_of(const Token& token) {
  if (token.kind != Token::sign) return none;
  return token.is("+ -")         ? added
         : token.is("* / .* ./") ? multiplied
         : token.is("^ ** .^")   ? raised
         : token.is(":")         ? ranged
         : token.is("== >")      ? compared
         : token.is("/@")        ? mapped
         : token.is("//")        ? piped
                                 : none;
}

class Parser {
 public:
  /// With `splits`, a blank parts two entries, unless an operator spans it.
  Parser(Tokens tokens, Language language, int depth, bool splits = false)
      : tokens_(tokens), language_(language), depth_(depth), splits_(splits) {}

  Node whole() {
    Node node = expression(piped);
    if (peek() != nullptr) throw NotCovered();
    return node;
  }

 private:
  const Token* peek() {
    while (at_ < tokens_.size() && tokens_[at_].kind == Token::line_end) ++at_;
    return at_ < tokens_.size() ? &tokens_[at_] : nullptr;
  }

  template <class... Parts>
  Node made(Node::Kind kind, std::string_view head, std::size_t start, Parts... parts) {
    Node node{kind, head, tokens_.subspan(start, at_ - start)};
    (node.parts.push_back(std::move(parts)), ...);
    return node;
  }

  /// `a -b` is two entries, and `a - b` one.
  [[nodiscard]] bool starts_entry(const Token& token) const {
    const bool is_last = at_ + 1 == tokens_.size();
    return splits_ && token.follows_blank &&
           (level_of(token) == none || (!is_last && token.is("+ -") && !tokens_[at_ + 1].follows_blank) ||
            is_mark(token));
  }
  [[nodiscard]] bool is_mark(const Token& token) const {
    return token.is("- -- * .") && (at_ + 1 == tokens_.size() || tokens_[at_ + 1].is(",") ||
                                    (has_marks_ && tokens_[at_ + 1].follows_blank));
  }

  Node expression(int least) {
    const int depth = depth_;
    peek();
    const std::size_t start = at_;
    Node left = operand();
    for (const Token* token = nullptr; (token = peek()) != nullptr && !starts_entry(*token);) {
      if (++depth_ > deepest) throw NotCovered();
      // Mathematica multiplies by a blank. Julia does by a number that touches what follows, and more
      // tightly.
      const bool is_beside = token->kind == Token::name || token->kind == Token::number || token->is("(");
      const bool is_coefficient = is_beside && tokens_[at_ - 1].kind == Token::number &&
                                  !token->follows_blank && !token->is("i j im");
      if (is_coefficient && language_ != Language::mathematica && start > 0 &&
          tokens_[start - 1].is("/ ./ ^ ** .^"))
        throw NotCovered();
      const Level level =
          is_coefficient || (is_beside && language_ == Language::mathematica) ? multiplied : level_of(*token);
      if (level < least || level == none) break;
      // MATLAB reads a^b^c from the left, and the others from the right.
      if (level == raised && left.kind == Node::binary && level_of(Token{left.head, Token::sign}) == raised)
        throw NotCovered();
      at_ += is_beside ? 0 : 1;
      Node right = expression(level + 1);
      left = made(Node::binary, is_beside ? "*" : token->text, start, std::move(left), std::move(right));
    }
    depth_ = depth;
    return left;
  }

  Node operand() {
    const Token* token = peek();
    if (token == nullptr || ++depth_ > deepest) throw NotCovered();
    const std::size_t start = at_;
    if (token->is(":") || is_mark(*token)) return {Node::gap, token->text, tokens_.subspan(at_++, 1)};
    if (token->is("+ -")) {
      const bool is_exponent = start > 0 && level_of(tokens_[start - 1]) == raised;
      ++at_;
      Node inner = expression(is_exponent ? raised + 1 : signed_operand);
      return token->is("+") ? inner : made(Node::negated, "-", start, std::move(inner));
    }
    if (token->is("Float64") && at_ + 1 < tokens_.size() && tokens_[at_ + 1].is("[")) token = &tokens_[++at_];
    if (token->kind == Token::sign && !token->opens()) throw NotCovered();
    Node node{token->kind == Token::number   ? Node::number
              : token->kind == Token::string ? Node::string
                                             : Node::name,
              token->text};
    if (token->opens())
      node = {Node::list, token->text, {}, token->is("(") ? std::vector{items(inside())} : rows(*token)};
    if (!token->opens()) ++at_;
    node.tokens = tokens_.subspan(start, at_ - start);
    return with_suffixes(std::move(node), start);
  }

  Node with_suffixes(Node node, std::size_t start) {
    while (at_ < tokens_.size() && node.kind != Node::number && !(splits_ && tokens_[at_].follows_blank)) {
      const Token& token = tokens_[at_];
      if (++depth_ > deepest) throw NotCovered();
      if (token.is("[") || (token.is("(") && language_ != Language::mathematica)) {
        Node arguments = items(inside());
        node = made(Node::call, token.text, start, std::move(node));
        std::move(arguments.parts.begin(), arguments.parts.end(), std::back_inserter(node.parts));
      } else if (token.is("' .'") ||
                 (token.is(".") && at_ + 1 < tokens_.size() && tokens_[at_ + 1].kind == Token::name)) {
        at_ += token.is(".") ? 2 : 1;
        node = made(Node::member, tokens_[at_ - 1].text, start, std::move(node));
      } else {
        break;
      }
    }
    return node;
  }

  /// Moves past a pair of brackets.
  Tokens inside() {
    const std::size_t reach = tokens_[at_].reach;
    if (reach == 0 || at_ + reach >= tokens_.size() ||
        tokens_[at_ + reach].text[0] - tokens_[at_].text[0] != (tokens_[at_].is("(") ? 1 : 2))
      throw NotCovered();
    return tokens_.subspan(std::exchange(at_, at_ + reach + 1) + 1, reach - 1);
  }

  [[nodiscard]] Node items(Tokens rest) const {
    Node all{Node::row, "", rest};
    for (bool is_due = false; is_due || !rest.empty();) {
      const std::size_t end = find_outside(rest, [](const Token& token) { return token.is(", ;"); });
      Parser item(rest.first(end), language_, depth_);
      const Token* first = item.peek();
      const bool is_keyword = first != nullptr && item.at_ + 2 < end && rest[item.at_ + 1].is("=");
      item.at_ += is_keyword ? 2 : 0;
      if (first != nullptr || is_due)
        all.parts.push_back(first == nullptr ? Node{Node::gap, "", all.tokens} : item.whole());
      if (is_keyword)
        all.parts.back() = {Node::keyword, first->text, rest.first(end), {std::move(all.parts.back())}};
      is_due = end < rest.size();
      rest = rest.subspan(std::min(end + 1, rest.size()));
    }
    return all;
  }

  std::vector<Node> rows(const Token& bracket) {
    const bool is_inner = is_in_list_;
    const Tokens all = inside();
    const bool has_commas = find_outside(all, [](const Token& token) { return token.is(","); }) < all.size();
    const bool splits =
        bracket.is("[") ? !(is_inner && has_commas) : !has_commas && language_ != Language::mathematica;
    const std::vector<Tokens> lines = split_outside(all, splits && !is_inner ? "; \n" : ";");
    std::vector<Node> found;
    for (const Tokens line : lines) {
      Parser cells(line, language_, depth_, splits);
      cells.is_in_list_ = true;
      cells.has_marks_ = !has_commas && lines.back().back().is("- -- * .");
      Node& row = found.emplace_back(Node{Node::row, "", line});
      while (const Token* token = cells.peek()) {
        if (!splits && !row.parts.empty() && !token->is(",")) throw NotCovered();
        cells.at_ += token->is(",") && !row.parts.empty() ? 1 : 0;
        if (cells.peek() != nullptr) row.parts.push_back(cells.expression(piped));
      }
    }
    return found;
  }

  Tokens tokens_;
  Language language_;
  int depth_;
  bool splits_;
  bool is_in_list_ = false;
  bool has_marks_ = false;  ///< The diagonal is written as dashes or stars.
  std::size_t at_ = 0;
};

}  // namespace

std::optional<Node> parse_expression(Tokens tokens, Language language) {
  try {
    return Parser(tokens, language, 0).whole();
  } catch (const NotCovered&) {
    return std::nullopt;
  }
}

}  // namespace freshsim
