#include "io/output/outputs.hpp"

#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>

#include "io/output/value.hpp"
#include "model/hash.hpp"
#include "model/strings.hpp"

namespace freshsim {
namespace {

namespace fs = std::filesystem;

constexpr const char* folder_ledger = ".freshsim-outputs.json";

bool is_there(const std::string& path) {
  std::error_code ignored;
  return fs::exists(fs::symlink_status(path, ignored));
}

std::string checksum_of(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  Key key;
  for (std::array<std::uint64_t, 512> words{}; file; words = {}) {
    file.read(reinterpret_cast<char*>(words.data()), sizeof words);
    key = key.with(file.gcount());
    for (const std::uint64_t word : words) key = key.with(word);
  }
  return fmt::format("{:016x}", key.value());
}

/// A damaged ledger is as good as none: every file then counts as the user's.
Value read_ledger(const std::string& path) {
  try {
    return from_json(bytes_or_nothing(path));
  } catch (const std::exception&) {
    return {};
  }
}

/// The first release kept no ledger, but each command left a file of its own.
std::string owner_by_content(const std::string& folder) {
  if (is_there(folder + "/store.sqlite")) return "campaign";
  std::string header;
  std::getline(std::ifstream(folder + "/chains.csv"), header);
  return header.starts_with("chain,states,irreversibility,") ? "stress" : "";
}

/// "figures/a.svg" with the mark "edited" is "figures/a.edited.svg".
std::string marked(const std::string& name, const std::string& mark) {
  return fs::path(name).replace_extension(mark + fs::path(name).extension().string());
}

/// A picture in the folder of a campaign or a stress test belongs to that.
void check_not_reported(const std::string& path) {
  const fs::path file = fs::absolute(path).lexically_normal();
  const Value ledger = read_ledger(file.parent_path().parent_path() / folder_ledger);
  if (!ledger["files"][(file.parent_path().filename() / file.filename()).string()].is_null())
    refuse("{} is a figure of `{}`; choose another name", in_quotes(path),
           printable(ledger["command"].text()));
}

}  // namespace

OutputPlan folder_plan(const std::string& command, const std::string& folder) {
  OutputPlan plan{command, folder, folder_ledger, {"results.csv", "results.json", "store.sqlite"}};
  if (command == "stress")
    plan.names = {"chains.csv", "cases.csv", "counterexample.json", "worst-*", "searched-*", "smallest-*"};
  if (command == "advise") plan.names = {"advice.json"};
  plan.names.insert(plan.names.end(), {"report.html", "figures/*"});
  return plan;
}

OutputPlan plot_plan(const std::string& path) {
  const fs::path file(path);
  const std::string name = file.filename();
  return {"plot",
          file.has_parent_path() ? file.parent_path() : ".",
          "." + name + ".freshsim.json",
          {name, name + ".gp", name + ".dat"},
          name};
}

Outputs::Outputs(OutputPlan plan, std::span<const std::string> inputs, Callbacks callbacks)
    : plan_(std::move(plan)), callbacks_(std::move(callbacks)) {
  const Value ledger = read_ledger(path(plan_.ledger));
  for (const Value::Field& file : ledger["files"].fields()) {
    // People pass these folders around, so a ledger must not be able to name a file elsewhere.
    if (is_planned(file.name) && !contains(file.name, "..")) checksums_[file.name] = file.value.text();
  }
  for (const Value::Field& file : ledger["made_from"].fields()) made_from_[file.name] = file.value.text();
  check_inputs(inputs);
  if (plan_.chosen_name.empty()) {
    const std::string owner = ledger.is_null() ? owner_by_content(plan_.folder) : ledger["command"].text();
    check_owner(owner);
    from_first_release_ = ledger.is_null() && !owner.empty();
  } else {
    check_not_reported(path(plan_.chosen_name));
  }
  prepare_folder(plan_.folder);
}

Outputs::~Outputs() {
  try {
    if (unsaved_) save_ledger();
  } catch (const std::exception&) {
    unsaved_ = true;  // The next run then takes these files for the user's, and keeps them.
  }
}

bool Outputs::is_planned(const std::string& name) const {
  return std::any_of(plan_.names.begin(), plan_.names.end(), [&](std::string_view planned) {
    const bool is_prefix = plan_.chosen_name.empty() && planned.ends_with('*');
    return is_prefix ? name.starts_with(planned.substr(0, planned.size() - 1))
                     : name == planned || name == marked(std::string(planned), "new");
  });
}

void Outputs::check_inputs(std::span<const std::string> inputs) const {
  std::error_code error;
  const fs::path folder = fs::weakly_canonical(fs::absolute(plan_.folder, error), error);
  for (const std::string& input : inputs) {
    const fs::path file = fs::canonical(input, error);
    if (!error && is_planned(file.lexically_relative(folder)))
      refuse(
          "{} is an input, and this command writes a file of that name; choose another place, or rename it",
          in_quotes(input));
  }
}

void Outputs::check_owner(const std::string& owner) const {
  if (owner == plan_.command) return;
  if (!owner.empty()) {
    refuse("{} holds the results of `{}`, whose report would be replaced; choose another folder",
           in_quotes(plan_.folder), printable(owner));
  }
  for (const std::string& name : plan_.names) {
    if (is_there(path(name)))
      refuse("{} exists, and freshsim did not write it; move it, or choose another folder",
             in_quotes(path(name)));
  }
}

bool Outputs::is_users(const std::string& name, const std::string& checksum) const {
  if (!is_there(path(name))) return false;
  const std::string found = checksum_of(path(name));
  const auto known = checksums_.find(name);
  return found != checksum && (known == checksums_.end() || found != known->second);
}

void Outputs::add(const std::string& name, const std::string& draft, const std::string& made_from) {
  const std::string checksum = checksum_of(draft);
  const std::lock_guard lock(mutex_);
  const bool named_for_this = name == plan_.chosen_name && !checksums_.contains(name);
  if (!named_for_this && is_users(name, checksum)) {
    const std::string mark = from_first_release_ ? "old" : "edited";
    std::string aside = marked(name, mark);
    for (int copy = 2; is_there(path(aside)); ++copy) aside = marked(name, fmt::format("{}-{}", mark, copy));
    move_into_place(path(name), path(aside));
    callbacks_.warn(fmt::format("{} {}, so it is kept as {}", printable(path(name)),
                                from_first_release_ ? "may hold your changes" : "is not as freshsim left it",
                                printable(path(aside))));
  }
  move_into_place(draft, path(name));
  checksums_[name] = checksum;
  made_from_[name] = made_from;
  written_.insert(name);
  unsaved_ = true;
}

bool Outputs::reuse(const std::string& name, const std::string& made_from) {
  const std::lock_guard lock(mutex_);
  if (made_from_[name] != made_from || !is_there(path(name)) || is_users(name, "")) return false;
  written_.insert(name);
  return true;
}

void Outputs::write(const std::string& name, std::string_view text) {
  Draft draft(path(name));
  draft.write(text);
  add(name, draft.close());
}

void Outputs::offer(const std::string& name, std::string_view text) {
  Draft draft(path(name));
  draft.write(text);
  std::unique_lock lock(mutex_);
  const bool edited = is_users(name, checksum_of(draft.close()));
  if (edited) {
    callbacks_.warn(fmt::format("{} has been changed, so it is left alone; the figure was drawn by {}",
                                printable(path(name)), printable(marked(name, "new"))));
  }
  lock.unlock();
  add(edited ? marked(name, "new") : name, draft.close());
}

void Outputs::keep(const std::string& name) {
  const std::lock_guard lock(mutex_);
  written_.insert(name);
}

void Outputs::finish() {
  const auto stem = [](const std::string& name) { return fs::path(name).replace_extension().string(); };
  // A script that the user has changed still needs its data.
  std::set<std::string> in_use;
  for (const auto& file : checksums_) {
    if (file.first.ends_with(".gp") && is_users(file.first, "")) in_use.insert(stem(file.first) + ".dat");
  }
  std::erase_if(checksums_, [&](const auto& file) {
    const std::string& name = file.first;
    if (written_.contains(name) || in_use.contains(name) || is_users(name, "")) return false;
    std::remove(path(name).c_str());
    return true;
  });
  save_ledger();
}

void Outputs::save_ledger() {
  Value::Fields files;
  Value::Fields sources;
  for (const auto& [name, checksum] : checksums_) {
    files.push_back({name, checksum});
    if (!made_from_[name].empty()) sources.push_back({name, made_from_[name]});
  }
  unsaved_ = false;
  write_file(
      path(plan_.ledger),
      to_json(object({{"schema", 1}, {"command", plan_.command}, {"files", files}, {"made_from", sources}}),
              true));
}

}  // namespace freshsim
