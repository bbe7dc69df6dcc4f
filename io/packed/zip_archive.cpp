#include "io/packed/zip_archive.hpp"

#ifdef FRESHSIM_HAS_LIBZIP
#include <zip.h>

#include "io/on_demand.hpp"

#ifdef FRESHSIM_LIBZIP_FILE
#define LIBZIP(name) FRESHSIM_ON_DEMAND(FRESHSIM_LIBZIP_FILE, name)
#else
#define LIBZIP(name) name
#endif
#endif

#include <algorithm>

#include "io/packed/gzip.hpp"
#include "io/packed/unpack_limits.hpp"
#include "model/error.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

[[noreturn]] void refuse_member(const std::string& name) {
  refuse("its part {} is missing, damaged or locked; save the file again, without a password",
         in_quotes(name));
}

}  // namespace

#ifdef FRESHSIM_HAS_LIBZIP

ZipArchive::ZipArchive(std::string_view bytes, std::string_view format)
    : limit_(limits::unpacked_bytes(bytes.size())) {
  zip_source_t* source = LIBZIP(zip_source_buffer_create)(bytes.data(), bytes.size(), 0, nullptr);
  if (source == nullptr) throw std::bad_alloc();
  zip_t* archive = LIBZIP(zip_open_from_source)(source, ZIP_RDONLY, nullptr);
  if (archive == nullptr) {
    LIBZIP(zip_source_free)(source);
    refuse("this {} file is damaged or cut short; copy or save it again", format);
  }
  archive_.reset(archive, LIBZIP(zip_discard));
  for (zip_int64_t i = 0; i < LIBZIP(zip_get_num_entries)(archive, 0); ++i) {
    if (const char* name = LIBZIP(zip_get_name)(archive, i, 0)) names_.emplace_back(name);
  }
}

std::size_t ZipArchive::declared_size(const std::string& name) const {
  zip_stat_t facts;
  if (LIBZIP(zip_stat)(archive_.get(), name.c_str(), 0, &facts) != 0) refuse_member(name);
  return facts.size;
}

std::string ZipArchive::read_start(const std::string& name, std::size_t count) {
  const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(
      LIBZIP(zip_fopen)(archive_.get(), name.c_str(), 0), LIBZIP(zip_fclose));
  if (!file) refuse_member(name);
  std::string content(count, '\0');
  std::size_t size = 0;
  // The checksum is tested only by the read that finds the end.
  for (zip_int64_t got = 1; got > 0 && size < count; size += got) {
    got = LIBZIP(zip_fread)(file.get(), content.data() + size, count - size);
    if (got < 0) refuse_member(name);
  }
  content.resize(size);
  return content;
}

#else

ZipArchive::ZipArchive(std::string_view /*bytes*/, std::string_view format) : limit_(0) {
  refuse_without_library(format, "libzip");
}
std::size_t ZipArchive::declared_size(const std::string& name) const { refuse_member(name); }
std::string ZipArchive::read_start(const std::string& name, std::size_t /*count*/) { refuse_member(name); }

#endif

bool ZipArchive::has(std::string_view name) const {
  return std::find(names_.begin(), names_.end(), name) != names_.end();
}

std::string ZipArchive::read(const std::string& name, std::size_t limit) {
  const std::size_t size = declared_size(name);
  if (size > limit || size > limit_ - unpacked_) refuse_unpacked_size(std::min(limit, limit_));
  unpacked_ += size;
  std::string content = read_start(name, size + 1);
  if (content.size() != size) refuse_member(name);
  return content;
}

bool is_zip_with(std::string_view bytes, std::string_view part) {
  return bytes.starts_with("PK\x03\x04") && contains(bytes, part);
}

}  // namespace freshsim
