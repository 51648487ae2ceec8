#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

namespace popfield::inline model {

namespace algebra {
struct Tree;
}

/// An arithmetic expression of named values. It never changes, and is cheap to copy. A Formula evaluates it.
class Expression {
 public:
  /// Faults throw InputError with no place: the caller adds it.
  explicit Expression(const std::string& text);

  static Expression constant(double value);
  /// Any text is taken as one name.
  static Expression named(const std::string& name);
  /// With no check of the tree.
  explicit Expression(algebra::Tree&& tree);

  /// The names that it depends on, sorted. `pi` is a name like any other, since a model may declare its own.
  const std::vector<std::string>& names() const;

  /// Replaces names, all at once: the names inside a replacement stay. Parts that become constant are worked out, to
  /// the same bits as a Formula would. Throws InputError if the result is too large.
  Expression substituted(const std::map<std::string, Expression>& replacements) const;

  /// The expression must have no names.
  double value() const;

  /// Whether both do the same operations on the same names and numbers, however they were spelled.
  bool operator==(const Expression& other) const;

  Expression operator*(const Expression& other) const;
  Expression operator/(const Expression& other) const;

  const algebra::Tree& tree() const { return *tree_; }

 private:
  std::shared_ptr<const algebra::Tree> tree_;
};

/// An expression with the text from which it came. It has its parameters and abbreviations filled in.
struct WrittenExpression {
  std::string text;
  Expression expression = Expression::constant(0);
};

}  // namespace popfield::inline model
