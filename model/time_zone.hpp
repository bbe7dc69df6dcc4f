#pragma once

#include <memory>
#include <string>

namespace freshsim {

/// A zone of the IANA database. The default has no name, and leaves a clock as it stands.
class TimeZone {
 public:
  TimeZone() = default;
  /// Refuses a name that the machine does not know.
  explicit TimeZone(std::string name);

  [[nodiscard]] const std::string& name() const { return name_; }
  /// The seconds by which it is ahead of UTC, at so many seconds since 1970.
  [[nodiscard]] double offset_at(double seconds) const;

 private:
  struct Rules;
  std::string name_;
  std::shared_ptr<const Rules> rules_;
};

}  // namespace freshsim
