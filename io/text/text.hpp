#pragma once

#include <string>
#include <string_view>

namespace freshsim {

/// Bytes as UTF-8 with "\n" line ends and plain spaces. Reads UTF-8, UTF-16 and UTF-32, with or without a
/// mark, and else Windows-1252. Refuses binary files, saying what they are.
std::string decode_text(std::string bytes);

/// The bytes of a file, or of standard input for "-". The caller adds the path to a refusal.
std::string read_bytes(const std::string& path);

/// As `read_bytes`, unpacked if it is gzip, and decoded.
std::string read_text(const std::string& path);

/// `path`, taken as relative to `folder` unless it is absolute or "-".
std::string path_in(const std::string& folder, const std::string& path);

/// The folder that paths inside the file at `path` are relative to.
std::string folder_of(const std::string& path);

/// Steps through the lines of a text that hold more than blanks.
class Lines {
 public:
  explicit Lines(std::string_view text) : rest_(text) {}

  bool next();
  /// Also passes over lines that begin with `comment`.
  bool next_without(std::string_view comment);
  /// Without the blanks around it.
  [[nodiscard]] std::string_view text() const { return text_; }
  [[nodiscard]] std::size_t number() const { return number_; }
  /// "line 3, column 7", for a part of the current line.
  [[nodiscard]] std::string place(std::string_view part) const;

 private:
  std::string_view rest_;
  std::string_view text_;
  const char* start_ = nullptr;
  std::size_t number_ = 0;
};

}  // namespace freshsim
