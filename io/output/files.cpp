#include "io/output/files.hpp"

#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <random>
#include <sstream>
#include <system_error>
#include <utility>

#include "model/error.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

[[noreturn]] void fail_to_write(const std::string& path) {
  throw WriteError(
      fmt::format("cannot write {}: {}; free some space or mend the path, and run the command again",
                  printable(path), std::generic_category().message(errno)));
}

}  // namespace

Draft::Draft(std::string destination)
    : destination_(std::move(destination)),
      path_(draft_name(destination_)),
      file_(std::fopen(path_.c_str(), "wxe")) {
  if (file_ == nullptr) fail_to_write(destination_);
}

Draft::~Draft() {
  if (file_ != nullptr) std::fclose(file_);
  std::remove(path_.c_str());
}

void Draft::write(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), file_) != text.size()) fail_to_write(destination_);
}

const std::string& Draft::close() {
  if (file_ != nullptr && std::fclose(std::exchange(file_, nullptr)) != 0) fail_to_write(destination_);
  return path_;
}

std::string draft_name(const std::string& destination) {
  std::random_device random;
  return std::filesystem::path(destination)
      .replace_filename(fmt::format(".freshsim-draft-{:08x}{:08x}", random(), random()));
}

void move_into_place(const std::string& draft, const std::string& destination) {
  if (std::rename(draft.c_str(), destination.c_str()) != 0) fail_to_write(destination);
}

void write_file(const std::string& path, std::string_view text) {
  Draft draft(path);
  draft.write(text);
  move_into_place(draft.close(), path);
}

std::string bytes_or_nothing(const std::string& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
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
