#pragma once

#include <cstdint>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "lattice/model/expression/expression.hpp"
#include "lattice/model/file/document.hpp"

namespace popfield::inline model {

/// The names in a model file that are no plain numbers.
struct Vocabulary {
  std::vector<std::string> variables{};          ///< A parameter that names any is an abbreviation.
  std::map<std::string, Expression> built_in{};  ///< Each holds unless the file declares its name.
  std::set<std::string> levers{};                ///< Parameters that events set.
};

/// Turns entries into checked numbers, evaluating expressions of the model's parameters. Throws InputError.
class Values {
 public:
  /// `parameters` is the [parameters] table, or null. An abbreviation has no value of its own, and stands for its
  /// expression wherever its variables may stand.
  explicit Values(const Entry* parameters, Vocabulary vocabulary = {});

  /// These values, but for entries that cannot follow an event: they refuse a lever, and do not take its first value.
  Values without_levers() const;

  const std::map<std::string, double>& parameters() const { return parameters_; }
  const std::map<std::string, std::string>& abbreviations() const { return abbreviations_; }
  bool declares(const std::string& name) const { return meanings_.contains(name); }

  double real(const Entry& entry) const;
  double finite(const Entry& entry) const;
  /// `what` is the subject of the complaint, as in "a rate".
  double non_negative(const Entry& entry, const std::string& what) const;
  double positive(const Entry& entry, const std::string& what) const;
  std::int64_t whole(const Entry& entry, std::int64_t least, std::int64_t most) const;

  /// Parses a text entry and fills in its parameters and abbreviations. Any other name must be among `free_names`.
  /// Levers stay free if the time does.
  Expression expression(const Entry& entry, const std::vector<std::string>& free_names = {}) const;

  /// The same of an entry that may be a number too.
  WrittenExpression written(const Entry& entry, const std::vector<std::string>& free_names) const;
  /// Which, if it is constant, must be finite and not negative.
  WrittenExpression amount(const Entry& entry, const std::vector<std::string>& free_names,
                           const std::string& what) const;

 private:
  struct Definition {
    const Entry* entry = nullptr;
    std::size_t depth = 1;  ///< Of the longest chain of parameters that starts here.
  };
  using Definitions = std::map<std::string, Definition>;

  void resolve(Definitions& definitions, Definition& definition, std::vector<std::string>& chain);
  void define(const Entry& parameter);
  Expression filled_in(const Entry& entry, const std::vector<std::string>& free_names, bool levers_move) const;
  const Expression* meaning_of(const Entry& entry, const std::string& name, bool levers_move) const;
  [[noreturn]] static void reject_number(const Entry& entry, double value, const std::string& complaint);

  std::vector<std::string> declared_;
  Vocabulary vocabulary_;
  bool refuses_levers_ = false;
  std::map<std::string, Expression> meanings_;  ///< Of parameters and abbreviations alike.
  std::map<std::string, Expression> moving_;    ///< Of those that depend on levers, with these left free.
  std::map<std::string, double> parameters_;
  std::map<std::string, std::string> abbreviations_;
};

const std::string& text_of(const Entry& entry);

/// The position of the entry's text among `choices`.
std::size_t choice_of(const Entry& entry, const std::vector<std::string>& choices);

/// Rejects a key that cannot name a parameter or species.
void expect_name(const Entry& entry);

}  // namespace popfield::inline model
