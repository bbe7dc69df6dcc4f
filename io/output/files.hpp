#pragma once

#include <cstdio>
#include <stdexcept>
#include <string>
#include <string_view>

namespace freshsim {

/// An output could not be written whole, and the old one, if any, is still in place.
struct WriteError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// A hidden file that is written piece by piece, and removed unless it is moved into place.
class Draft {
 public:
  /// It lies beside `destination`, which messages name.
  explicit Draft(std::string destination);
  Draft(const Draft&) = delete;
  Draft& operator=(const Draft&) = delete;
  ~Draft();

  void write(std::string_view text);
  /// Returns the draft's path, once all of it is with the system.
  const std::string& close();
  [[nodiscard]] const std::string& destination() const { return destination_; }

 private:
  std::string destination_;
  std::string path_;
  std::FILE* file_ = nullptr;
};

/// A name beside `destination` that no user's file has, nor any other draft.
std::string draft_name(const std::string& destination);
/// Replaces `destination` in one step.
void move_into_place(const std::string& draft, const std::string& destination);
void write_file(const std::string& path, std::string_view text);
/// Every byte of a file. Empty if it cannot be read.
std::string bytes_or_nothing(const std::string& path);

/// Makes the folder if need be, and refuses one that cannot be written to.
void prepare_folder(const std::string& path);

/// `text` as a short, harmless part of a file's name.
std::string slug(std::string_view text);

}  // namespace freshsim
