#pragma once

#include <string>
#include <vector>

namespace popfield::theory {

/// The predictions that a remark is about. A reader who is shown none of them does not need it.
enum class Subject { general, stationary, transient, front, growth };

/// A sentence that goes with a prediction.
struct Remark {
  enum class Level {
    warning,  ///< Why a number that is given may mislead.
    note,     ///< About what the user of this model would look for.
    aside     ///< A convention, or why something is missing that this kind of model never has.
  };

  Level level = Level::note;
  Subject subject = Subject::general;
  std::string text;
};

/// Remarks in the order in which they arose.
class Remarks {
 public:
  /// Sets the subject of those that follow.
  void turn_to(Subject subject) { subject_ = subject; }

  void warn(std::string sentence);
  void note(std::string sentence);
  void aside(std::string sentence);
  /// Each keeps its level, and gets the lead before its sentence.
  void add_all(const std::string& lead, const Remarks& others);

  const std::vector<Remark>& all() const { return all_; }
  std::vector<std::string> warnings() const;
  /// With the asides.
  std::vector<std::string> notes() const;

 private:
  Subject subject_ = Subject::general;
  std::vector<Remark> all_;
};

/// Warns if a first-order correction passes `limit` times its bare value.
void warn_if_large(const std::string& quantity, double bare, double corrected, double limit, Remarks& remarks);

/// The next order is about the square of the first. Damping is often a small difference, and gets more room.
inline constexpr double trusted_shift = 0.15;
inline constexpr double trusted_damping_shift = 0.5;

}  // namespace popfield::theory
