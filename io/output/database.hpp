#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>

struct sqlite3;
struct sqlite3_stmt;

namespace freshsim {

/// Another connection holds a lock that this one needs. Nothing has changed.
struct DatabaseBusy : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// An SQLite connection whose failures are exceptions. One thread at a time may use it.
class Database {
 public:
  Database(std::string path, bool writable);

  using Values = std::initializer_list<std::string_view>;
  /// The first column of the first row, if there is one. `sql` is a literal, which is compiled once.
  std::optional<std::string> run(const char* sql, Values values = {});
  /// Statements that take no values.
  void execute(const char* sql);
  /// All of `work` takes effect, or none.
  void transact(const std::function<void()>& work);
  /// How long to wait for another connection's lock.
  void set_patience(int milliseconds);

 private:
  struct Closer {
    void operator()(sqlite3* database) const;
    void operator()(sqlite3_stmt* statement) const;
  };

  void check(int code) const;

  std::string path_;
  std::unique_ptr<sqlite3, Closer> database_;
  std::map<const char*, std::unique_ptr<sqlite3_stmt, Closer>> statements_;
};

}  // namespace freshsim
