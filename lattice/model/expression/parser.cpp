#include "lattice/model/expression/parser.hpp"

#include <fmt/format.h>

#include <initializer_list>
#include <optional>
#include <string>
#include <vector>

#include "lattice/model/base/error.hpp"
#include "lattice/model/expression/functions.hpp"
#include "lattice/model/expression/tokens.hpp"

namespace popfield::inline model::algebra {
namespace {

/// Recursive descent, with one function for each level of precedence, the loosest first. Only parentheses recurse,
/// since only their depth is limited. No word is reserved: where it stands tells an operator or a function from a name.
class Parser {
 public:
  explicit Parser(std::string_view text) : tokens_(tokens_of(text)) {}

  Tree whole() {
    if (peek().kind == Token::Kind::end) reject_syntax("it is empty");
    const Node result = conditional();
    if (peek().kind != Token::Kind::end) reject_next("an operator");
    return builder_.finish(result);
  }

 private:
  const Token& peek() const { return tokens_[next_]; }
  const Token& take() { return tokens_[next_++]; }

  bool at(std::initializer_list<std::string_view> texts) const {
    for (const std::string_view text : texts) {
      if (peek().text == text) return true;
    }
    return false;
  }

  void expect(std::string_view sign) {
    if (!at({sign})) reject_next(fmt::format("'{}'", sign));
    take();
  }

  [[noreturn]] void reject_next(const std::string& missing) const {
    if (peek().kind == Token::Kind::end) reject_syntax(missing + " is missing at the end");
    if (at({","}) && open_calls_ == 0)
      throw InputError("a comma stands outside a function; write decimals with a point");
    if (next_ == 0) reject_syntax(fmt::format("{} is missing before '{}'", missing, peek().text));
    reject_syntax(fmt::format("{} is missing between '{}' and '{}'", missing, tokens_[next_ - 1].text, peek().text));
  }

  /// a ? b : c, where b and c may be conditionals again.
  Node conditional() {
    struct Open {
      Node condition;
      std::optional<Node> if_true;
    };
    std::vector<Open> open;
    while (true) {
      Node node = disjunction();
      if (at({"?"})) {
        take();
        open.push_back({node, std::nullopt});
        continue;
      }
      while (!open.empty() && open.back().if_true) {
        node = builder_.step(Operation::choose, open.back().condition, *open.back().if_true, node);
        open.pop_back();
      }
      if (open.empty()) return node;
      expect(":");
      open.back().if_true = node;
    }
  }

  Node disjunction() {
    Node node = conjunction();
    while (at({"||", "or"})) {
      take();
      node = builder_.step(Operation::either, node, conjunction());
    }
    return node;
  }

  Node conjunction() {
    Node node = negation();
    while (at({"&&", "and"})) {
      take();
      node = builder_.step(Operation::both, node, negation());
    }
    return node;
  }

  /// Before a sign `not` is a name, as in not - 1. Before a parenthesis it is left to bracketed_negation.
  bool at_bare_not() const {
    if (!at({"not"})) return false;
    const Token::Kind following = tokens_[next_ + 1].kind;
    return following == Token::Kind::name || following == Token::Kind::number;
  }

  Node negation() {
    int count = 0;
    for (; at_bare_not(); ++count) take();
    Node node = comparison();
    for (; count > 0; --count) node = add_not(builder_, node);
    return node;
  }

  /// All six comparisons share one level, and group from the left: a < b == c is (a < b) == c.
  Node comparison() {
    Node node = ordering(sum());
    while (at({"==", "!="})) {
      const bool negated = take().text == "!=";
      node = builder_.step(Operation::equal, node, sum());
      if (negated) node = add_not(builder_, node);
      node = ordering(node);
    }
    return node;
  }

  /// A chain such as a < b <= c, which holds if each link does. With no link it is just `first`.
  Node ordering(Node first) {
    std::optional<Node> chain;
    Node left = first;
    while (at({"<", "<=", ">", ">="})) {
      const std::string_view sign = take().text;
      const Operation operation = sign.ends_with('=') ? Operation::less_equal : Operation::less;
      const Node right = sum();
      const Node link =
          sign.starts_with('<') ? builder_.step(operation, left, right) : builder_.step(operation, right, left);
      chain = chain ? builder_.step(Operation::both, *chain, link) : link;
      left = right;
    }
    return chain.value_or(first);
  }

  Node sum() {
    Node node = product();
    while (at({"+", "-"})) {
      const Operation operation = take().text == "+" ? Operation::add : Operation::subtract;
      node = builder_.step(operation, node, product());
    }
    return node;
  }

  Node product() {
    Node node = signed_power();
    while (at({"*", "/"})) {
      const Operation operation = take().text == "*" ? Operation::multiply : Operation::divide;
      node = builder_.step(operation, node, signed_power());
    }
    return node;
  }

  struct Signed {
    bool negative = false;
    Node node = 0;
  };

  Signed signed_operand() {
    Signed result;
    while (at({"+", "-"})) {
      if (take().text == "-") result.negative = !result.negative;
    }
    result.node = operand();
    return result;
  }

  /// Powers group from the right, and a sign covers the whole power after it: -a^-b^c is -(a^(-(b^c))).
  Node signed_power() {
    std::vector<Signed> tower{signed_operand()};
    while (at({"^"})) {
      take();
      tower.push_back(signed_operand());
    }
    std::optional<Node> above;
    for (auto level = tower.rbegin(); level != tower.rend(); ++level) {
      Node node = level->node;
      if (above) node = builder_.step(Operation::power, node, *above);
      if (level->negative) node = builder_.step(Operation::negate, node);
      above = node;
    }
    return *above;
  }

  Node operand() {
    if (peek().kind == Token::Kind::number) return builder_.constant(take().value);
    if (at({"("})) return bracketed();
    if (peek().kind != Token::Kind::name) reject_next("a value");
    if (at_bare_not()) throw InputError("'not' stands inside a calculation; put it in parentheses, as in k*(not a)");
    const std::string_view name = take().text;
    if (!at({"("})) return builder_.name(std::string(name));
    return name == "not" ? bracketed_negation() : call(name);
  }

  Node bracketed() {
    expect("(");
    const Node node = conditional();
    expect(")");
    return node;
  }

  /// Readers who take `not` for a function and those who take it for an operator must agree on the meaning.
  Node bracketed_negation() {
    const Node node = add_not(builder_, bracketed());
    if (at({"+", "-", "*", "/", "^", "<", "<=", ">", ">=", "==", "!="})) {
      throw InputError(
          fmt::format("not (a) {0} b can be read in two ways; write (not (a)) {0} b or not ((a) {0} b)", peek().text));
    }
    return node;
  }

  Node call(std::string_view name) {
    expect("(");
    ++open_calls_;
    std::vector<Node> arguments;
    if (!at({")"})) arguments.push_back(conditional());
    while (at({","})) {
      take();
      arguments.push_back(conditional());
    }
    expect(")");
    --open_calls_;
    return add_call(builder_, name, arguments);
  }

  std::vector<Token> tokens_;
  std::size_t next_ = 0;
  int open_calls_ = 0;
  TreeBuilder builder_;
};

}  // namespace

Tree parse_tree(std::string_view text) { return Parser(text).whole(); }

}  // namespace popfield::inline model::algebra
