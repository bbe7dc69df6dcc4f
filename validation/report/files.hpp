#pragma once

#include <cstdio>
#include <string>
#include <string_view>

namespace freshsim {

/// A file that replaces the old one only once it is whole. A failure, such as a full disk, throws.
class OutputFile {
 public:
  explicit OutputFile(std::string path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  void write(std::string_view text);
  void commit();

 private:
  [[noreturn]] void fail() const;

  std::string path_;
  std::string draft_;
  std::FILE* file_;
};

void write_file(const std::string& path, std::string_view text);

/// Makes the folder if need be, and refuses one that cannot be written to.
void prepare_folder(const std::string& path);

/// `text` as a short, harmless part of a file's name.
std::string slug(std::string_view text);

}  // namespace freshsim
