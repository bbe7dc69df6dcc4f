#include "io/output/database.hpp"

#include <sqlite3.h>

#include "model/error.hpp"
#include "model/strings.hpp"

namespace freshsim {

void Database::Closer::operator()(sqlite3* database) const { sqlite3_close(database); }
void Database::Closer::operator()(sqlite3_stmt* statement) const { sqlite3_finalize(statement); }

Database::Database(std::string path, bool writable) : path_(std::move(path)) {
  sqlite3* opened = nullptr;
  // The prefix keeps a folder named "file:..." from being read as a URI.
  const int code =
      sqlite3_open_v2(((path_.starts_with('/') ? "" : "./") + path_).c_str(), &opened,
                      writable ? SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE : SQLITE_OPEN_READWRITE, nullptr);
  database_.reset(opened);
  check(code);
  // Unlike a read-only connection, this one can still undo a commit that a crash cut short.
  if (!writable) execute("PRAGMA query_only = ON");
}

std::optional<std::string> Database::run(const char* sql, Values values) {
  auto& statement = statements_[sql];
  if (!statement) {
    sqlite3_stmt* compiled = nullptr;
    check(sqlite3_prepare_v2(database_.get(), sql, -1, &compiled, nullptr));
    statement.reset(compiled);
  }
  int place = 0;
  for (const std::string_view value : values)
    check(sqlite3_bind_text64(statement.get(), ++place, value.data(), value.size(), nullptr, SQLITE_UTF8));
  const int code = sqlite3_step(statement.get());
  std::optional<std::string> first;
  if (const unsigned char* text = code == SQLITE_ROW ? sqlite3_column_text(statement.get(), 0) : nullptr)
    first = reinterpret_cast<const char*>(text);
  sqlite3_reset(statement.get());
  check(code);
  return first;
}

void Database::execute(const char* sql) {
  check(sqlite3_exec(database_.get(), sql, nullptr, nullptr, nullptr));
}

void Database::transact(const std::function<void()>& work) {
  execute("BEGIN IMMEDIATE");
  try {
    work();
    execute("COMMIT");
  } catch (...) {
    sqlite3_exec(database_.get(), "ROLLBACK", nullptr, nullptr, nullptr);
    throw;
  }
}

void Database::set_patience(int milliseconds) { sqlite3_busy_timeout(database_.get(), milliseconds); }

void Database::check(int code) const {
  if (code == SQLITE_OK || code == SQLITE_ROW || code == SQLITE_DONE) return;
  const std::string path = printable(path_);
  if (code == SQLITE_BUSY)
    throw DatabaseBusy(path + " is in use by another process; wait for it to end, or choose another --out");
  if (code == SQLITE_NOTADB || code == SQLITE_CORRUPT)
    refuse("{} is damaged, or not a freshsim store; move it away, or choose another --out", path);
  throw std::runtime_error(fmt::format(
      "cannot write {}: {}; the stored points are safe, so free some space and run the same command again",
      path, sqlite3_errstr(code)));
}

}  // namespace freshsim
