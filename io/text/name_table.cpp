#include "io/text/name_table.hpp"

#include <bit>
#include <utility>

namespace freshsim {

std::vector<State> NameTable::number(std::span<const std::string> batch) {
  make_room(names.size() + batch.size());
  std::vector<std::uint32_t> hashes;
  hashes.reserve(batch.size());
  for (const std::string& name : batch)
    hashes.push_back(static_cast<std::uint32_t>(std::hash<std::string>()(name)));
  constexpr std::size_t ahead = 16;
  std::vector<State> numbers(batch.size());
  for (std::size_t k = 0; k < batch.size(); ++k) {
    if (k + 2 * ahead < batch.size()) __builtin_prefetch(&at(hashes[k + 2 * ahead]));
    if (k + ahead < batch.size() && at(hashes[k + ahead]).state != vacant)
      __builtin_prefetch(&names[at(hashes[k + ahead]).state]);
    numbers[k] = number(batch[k], hashes[k]);
  }
  return numbers;
}

State NameTable::number(const std::string& name, std::uint32_t hash) {
  for (std::size_t probe = hash;; ++probe) {
    Slot& slot = at(probe);
    if (slot.state == vacant) {
      slot = {hash, static_cast<State>(names.size())};
      names.push_back(name);
      return slot.state;
    }
    if (slot.hash == hash && names[slot.state] == name) return slot.state;
  }
}

void NameTable::make_room(std::size_t count) {
  if (2 * count <= slots_.size()) return;
  for (const Slot& slot : std::exchange(slots_, std::vector<Slot>(std::bit_ceil(2 * count)))) {
    if (slot.state == vacant) continue;
    std::size_t probe = slot.hash;
    while (at(probe).state != vacant) ++probe;
    at(probe) = slot;
  }
}

}  // namespace freshsim
