#include "studies/campaign/store_format.hpp"

#include "io/chains/read_chain.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

constexpr const char* application_id = "1718842221";  // "fsim"

constexpr const char* first_tables = R"(
CREATE TABLE points (inputs TEXT PRIMARY KEY, seed TEXT NOT NULL, version TEXT NOT NULL, result TEXT NOT NULL);
CREATE TABLE files (fingerprint TEXT PRIMARY KEY, text TEXT NOT NULL);
PRAGMA application_id = 1718842221;)";

/// Version 1 held every chain as a dense matrix.
void migrate_to_2(Database& database) {
  database.execute(
      "CREATE TABLE superseded (inputs TEXT NOT NULL, seed TEXT NOT NULL, version TEXT NOT NULL, result TEXT "
      "NOT "
      "NULL)");
  const char* next_chain = "SELECT min(fingerprint) FROM files WHERE fingerprint > ? AND text LIKE '{%'";
  for (auto key = database.run(next_chain, {""}); key; key = database.run(next_chain, {*key})) {
    const std::string text =
        database.run("SELECT text FROM files WHERE fingerprint = ?", {*key}).value_or("");
    database.run("UPDATE files SET text = ? WHERE fingerprint = ?",
                 {write_chain(read_chain(text).chain), *key});
  }
}

}  // namespace

int version_of_store(Database& database, const std::string& path) {
  if (database.run("SELECT count(*) FROM sqlite_master") == "0") return 0;
  const int version = std::stoi(database.run("PRAGMA user_version").value_or("0"));
  if (database.run("PRAGMA application_id") != application_id || version < 1)
    refuse("{} is damaged, or not a freshsim store; move it away, or choose another --out", printable(path));
  if (version > store_version) {
    refuse(
        "{} has the format version {}, and this release reads up to {}; upgrade freshsim, or choose another "
        "--out",
        printable(path), version, store_version);
  }
  return version;
}

void bring_up_to_date(Database& database, int version) {
  // A write-ahead log needs memory that all users share, which a network file system lacks, and it keeps
  // commits out of the main file.
  database.execute("PRAGMA journal_mode = DELETE");
  if (version == store_version) return;
  database.transact([&] {
    if (version < 1) database.execute(first_tables);
    if (version < 2) migrate_to_2(database);
    database.execute(fmt::format("PRAGMA user_version = {}", store_version).c_str());
  });
  if (version > 0) database.execute("VACUUM");
}

}  // namespace freshsim
