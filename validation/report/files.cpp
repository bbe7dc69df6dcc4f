#include "validation/report/files.hpp"

#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <system_error>
#include <utility>

#include "model/error.hpp"
#include "model/strings.hpp"

namespace freshsim {

OutputFile::OutputFile(std::string path)
    : path_(std::move(path)), draft_(path_ + ".part"), file_(std::fopen(draft_.c_str(), "we")) {
  if (file_ == nullptr) fail();
}

OutputFile::~OutputFile() {
  if (file_ != nullptr) std::fclose(file_);
  std::remove(draft_.c_str());
}

void OutputFile::write(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), file_) != text.size()) fail();
}

void OutputFile::commit() {
  if (std::fclose(std::exchange(file_, nullptr)) != 0 || std::rename(draft_.c_str(), path_.c_str()) != 0)
    fail();
}

void OutputFile::fail() const {
  const std::string cause = std::generic_category().message(errno);
  throw std::runtime_error(
      fmt::format("cannot write {}: {}; free some space or mend the path, and run the command again",
                  printable(path_), cause));
}

void write_file(const std::string& path, std::string_view text) {
  OutputFile file(path);
  file.write(text);
  file.commit();
}

void prepare_folder(const std::string& path) {
  std::error_code error;
  std::filesystem::create_directories(path, error);
  std::string probe = path + "/.probe-XXXXXX";
  const int descriptor = error ? -1 : mkstemp(probe.data());
  if (descriptor < 0) {
    refuse("cannot write to the folder {}: {}; choose another", in_quotes(path),
           error ? error.message() : std::generic_category().message(errno));
  }
  close(descriptor);
  std::remove(probe.c_str());
}

std::string slug(std::string_view text) {
  std::string result;
  for (const char letter : lower(text.substr(0, 60))) {
    if (is_letter(letter) || is_digit(letter)) {
      result += letter;
    } else if (!result.empty() && result.back() != '-') {
      result += '-';
    }
  }
  if (result.ends_with('-')) result.pop_back();
  return result;
}

}  // namespace freshsim
