#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace freshsim {

/// A title, a comment or a remark.
struct Note {
  std::size_t line = 0;
  std::string_view text;
};

/// The end of a transition that a word such as "source" or "next" speaks of.
enum class End { none, from, to };
/// The ends that `text` speaks of, in its order.
std::vector<End> ends_in(std::string_view text);

/// Refuses words that put a factor on the numbers beside them, such as "x 10^-3" or "in %".
void refuse_scale(const Note& note);

/// What the prose in a file says about its numbers. Prose is never obeyed, since it may be misunderstood:
/// where it contradicts the plain reading, the file is refused.
class Notes {
 public:
  /// Refuses a scale, and a second unit of time.
  void read(const Note& note);
  /// Looks for the direction alone.
  void read_direction(const Note& note);

  // Each is empty, or the place and the words of the first note that says so.
  std::string from_columns;
  std::string not_rates;
  std::string undirected;
  std::string rate_unit;  ///< Of time, where a note is about the rates or is nothing but their unit.

 private:
  std::string unit_;
};

/// "line 3: 'the text'".
std::string cited(const Note& note);

}  // namespace freshsim
