#pragma once

#include <memory>
#include <optional>
#include <string>

struct sqlite3;
struct sqlite3_stmt;

namespace freshsim {

/// The finished points of a campaign, in DIR/store.sqlite. Each is committed by itself, so a crash loses
/// none. While it is open, no other process can open it. One thread at a time may use it.
class Store {
 public:
  static constexpr int format_version = 1;

  /// Refuses a store that is in use, damaged, or from a later release, and leaves it as it is.
  explicit Store(const std::string& folder);

  std::optional<std::string> find(const std::string& inputs);
  void add(const std::string& inputs, std::uint64_t seed, const std::string& result);
  /// Keeps a chain or a campaign file that points were computed from.
  void keep_input(const std::string& fingerprint, const std::string& text);

 private:
  struct Closer {
    void operator()(sqlite3* database) const;
    void operator()(sqlite3_stmt* statement) const;
  };
  using Statement = std::unique_ptr<sqlite3_stmt, Closer>;

  Statement prepare(const char* sql);
  /// The first column of the first row, if there is one.
  std::optional<std::string> run(const Statement& statement,
                                 std::initializer_list<std::string_view> values = {});
  void check(int code) const;

  std::string path_;
  std::unique_ptr<sqlite3, Closer> database_;
  Statement find_;
  Statement add_;
};

}  // namespace freshsim
