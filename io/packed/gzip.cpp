#include "io/packed/gzip.hpp"

#ifdef FRESHSIM_HAS_ZLIB
#define ZLIB_CONST
#include <zlib.h>
#endif

#include <array>
#include <memory>

#include "io/packed/unpack_limits.hpp"
#include "model/error.hpp"

namespace freshsim {
namespace {

constexpr std::string_view signature = "\x1F\x8B";

/// Returns the size, and appends the content to `kept` unless that is null.
#ifdef FRESHSIM_HAS_ZLIB
std::size_t inflate_all(std::string_view packed, std::size_t limit, std::string* kept) {
  z_stream stream{};
  constexpr int either_header = MAX_WBITS + 32;
  if (inflateInit2(&stream, either_header) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> closer(&stream, inflateEnd);
  static_assert(limits::file_bytes <= UINT_MAX);
  stream.next_in = reinterpret_cast<const Bytef*>(packed.data());
  stream.avail_in = static_cast<uInt>(packed.size());
  std::array<char, 1U << 16U> buffer{};
  std::size_t size = 0;
  while (size <= limit) {
    stream.next_out = reinterpret_cast<Bytef*>(buffer.data());
    stream.avail_out = buffer.size();
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END)
      refuse("the compressed data is damaged or cut short; copy or write the file again");
    size += buffer.size() - stream.avail_out;
    if (kept != nullptr) kept->append(buffer.data(), buffer.size() - stream.avail_out);
    if (status != Z_STREAM_END) continue;
    // Files that were joined hold one stream after another.
    if (packed.find_first_not_of('\0', packed.size() - stream.avail_in) == std::string_view::npos) break;
    inflateReset(&stream);
  }
  return size;
}
#else
std::size_t inflate_all(std::string_view /*packed*/, std::size_t /*limit*/, std::string* /*kept*/) {
  refuse_without_library(".gz", "zlib");
}
#endif

}  // namespace

std::size_t inflated_size(std::string_view stream, std::size_t limit) {
  return inflate_all(stream, limit, nullptr);
}

std::string gunzipped(std::string bytes) {
  if (!bytes.starts_with(signature)) return bytes;
  // Measured first, so that a file past the limit costs no memory.
  const std::size_t limit = limits::unpacked_bytes(bytes.size());
  const std::size_t size = inflated_size(bytes, limit);
  if (size > limit) refuse_unpacked_size(limit);
  std::string content;
  content.reserve(size);
  inflate_all(bytes, limit, &content);
  return content;
}

void refuse_unpacked_size(std::size_t limit) {
  refuse("it unpacks past the limit of {} bytes; use a smaller model, or give the rates as unpacked text",
         limit);
}

void refuse_without_library(std::string_view format, std::string_view library) {
  refuse(
      "this build cannot read {} files, since it was made without {}; save the file as plain CSV, or build "
      "freshsim with it",
      format, library);
}

}  // namespace freshsim
