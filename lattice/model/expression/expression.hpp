#pragma once

#include <memory>
#include <string>
#include <vector>

namespace popfield::inline model {

/// An arithmetic expression of named values. Faults throw InputError with no place: the caller adds it.
class Expression {
 public:
  explicit Expression(const std::string& text);
  ~Expression();
  Expression(Expression&&) noexcept;
  Expression& operator=(Expression&&) noexcept;

  /// The names that the text uses.
  const std::vector<std::string>& names() const;

  /// Where the value of names()[index] goes. Stays valid when the expression is moved.
  double& variable(std::size_t index);

  double evaluate() const;

 private:
  struct Parsed;
  std::unique_ptr<Parsed> parsed_;
};

}  // namespace popfield::inline model
