#include "validation/campaign/store.hpp"

#include <sqlite3.h>

#include "model/strings.hpp"
#include "validation/request.hpp"

namespace freshsim {
namespace {

constexpr const char* application_id = "1718842221";  // "fsim"

constexpr const char* schema = R"(
BEGIN;
CREATE TABLE points (inputs TEXT PRIMARY KEY, seed TEXT NOT NULL, version TEXT NOT NULL, result TEXT NOT NULL);
CREATE TABLE files (fingerprint TEXT PRIMARY KEY, text TEXT NOT NULL);
PRAGMA application_id = 1718842221;
PRAGMA user_version = 1;
COMMIT;)";

}  // namespace

void Store::Closer::operator()(sqlite3* database) const { sqlite3_close(database); }
void Store::Closer::operator()(sqlite3_stmt* statement) const { sqlite3_finalize(statement); }

Store::Store(const std::string& folder) : path_(folder + "/store.sqlite") {
  sqlite3* opened = nullptr;
  // The prefix keeps a folder named "file:..." from being read as a URI.
  const int code = sqlite3_open(((folder.starts_with('/') ? "" : "./") + path_).c_str(), &opened);
  database_.reset(opened);
  check(code);
  const auto execute = [&](const char* sql) {
    check(sqlite3_exec(database_.get(), sql, nullptr, nullptr, nullptr));
  };
  // The exclusive mode keeps the lock until the store is closed, and needs no shared memory, which network
  // file systems lack.
  execute("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT");
  const bool is_new = run(prepare("SELECT count(*) FROM sqlite_master")) == "0";
  if (!is_new && run(prepare("PRAGMA application_id")) != application_id) check(SQLITE_NOTADB);
  const std::string found = run(prepare("PRAGMA user_version")).value_or("");
  if (!is_new && found != std::to_string(format_version)) {
    refuse(
        "{} has the format version {}, and this release reads up to {}; upgrade freshsim, or choose another "
        "--out",
        printable(path_), found, format_version);
  }
  execute("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL");
  if (is_new) execute(schema);
  find_ = prepare("SELECT result FROM points WHERE inputs = ?");
  add_ = prepare("INSERT OR IGNORE INTO points VALUES (?, ?, ?, ?)");
}

std::optional<std::string> Store::find(const std::string& inputs) { return run(find_, {inputs}); }

void Store::add(const std::string& inputs, std::uint64_t seed, const std::string& result) {
  run(add_, {inputs, std::to_string(seed), version(), result});
}

void Store::keep_input(const std::string& fingerprint, const std::string& text) {
  run(prepare("INSERT OR IGNORE INTO files VALUES (?, ?)"), {fingerprint, text});
}

Store::Statement Store::prepare(const char* sql) {
  sqlite3_stmt* statement = nullptr;
  check(sqlite3_prepare_v2(database_.get(), sql, -1, &statement, nullptr));
  return Statement(statement);
}

std::optional<std::string> Store::run(const Statement& statement,
                                      std::initializer_list<std::string_view> values) {
  int place = 0;
  for (const std::string_view value : values) {
    check(sqlite3_bind_text64(statement.get(), ++place, value.data(), value.size(), nullptr, SQLITE_UTF8));
  }
  const int code = sqlite3_step(statement.get());
  std::optional<std::string> first;
  if (const unsigned char* text = code == SQLITE_ROW ? sqlite3_column_text(statement.get(), 0) : nullptr) {
    first = reinterpret_cast<const char*>(text);
  }
  sqlite3_reset(statement.get());
  check(code);
  return first;
}

void Store::check(int code) const {
  if (code == SQLITE_OK || code == SQLITE_ROW || code == SQLITE_DONE) return;
  const std::string path = printable(path_);
  if (code == SQLITE_BUSY)
    refuse("{} is in use by another process; wait for it to end, or choose another --out", path);
  if (code == SQLITE_NOTADB || code == SQLITE_CORRUPT)
    refuse("{} is damaged, or not a freshsim store; move it away, or choose another --out", path);
  throw std::runtime_error(fmt::format(
      "cannot write {}: {}; the finished points are safe, so free some space and run the same command again",
      path, sqlite3_errstr(code)));
}

}  // namespace freshsim
