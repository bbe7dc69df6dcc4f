#pragma once

#include "io/output/database.hpp"

// The tables of a campaign's store, and the migrations from each earlier version.
namespace freshsim {

constexpr int store_version = 2;

/// Zero for an empty file. Refuses another program's database, or a later release's.
int version_of_store(Database& database, const std::string& path);

/// Creates the tables, or migrates them from `version`, in one transaction.
void bring_up_to_date(Database& database, int version);

}  // namespace freshsim
