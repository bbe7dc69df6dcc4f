#pragma once

#include <memory>
#include <string>
#include <vector>

struct zip;

namespace freshsim {

/// A zip file in memory, which it must not outlive. All that is read from it counts against one limit.
class ZipArchive {
 public:
  /// `format` names the kind of file, for a build that cannot read it.
  ZipArchive(std::string_view bytes, std::string_view format);

  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  [[nodiscard]] bool has(std::string_view name) const;
  /// Refuses a member that is missing, damaged, or larger than `limit`.
  std::string read(const std::string& name, std::size_t limit = std::string::npos);
  /// At most the first `count` bytes of a member.
  std::string read_start(const std::string& name, std::size_t count);

 private:
  [[nodiscard]] std::size_t declared_size(const std::string& name) const;

  std::shared_ptr<zip> archive_;
  std::vector<std::string> names_;
  std::size_t limit_;
  std::size_t unpacked_ = 0;
};

/// Whether `bytes` are a zip file whose directory, which is never compressed, has `part` in a name.
bool is_zip_with(std::string_view bytes, std::string_view part);

}  // namespace freshsim
