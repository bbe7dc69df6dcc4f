#include "tests/support/helpers.hpp"

#include <filesystem>
#include <fstream>

#include "model/family.hpp"

namespace freshsim::test {

Chain member_of(const std::string& family, int states, int index) {
  return make_member({family, static_cast<State>(states), 1, static_cast<std::uint64_t>(index)});
}

std::string refusal(const std::function<void()>& work) {
  try {
    work();
  } catch (const InputError& error) {
    return error.what();
  }
  return "not refused";
}

Scratch::Scratch() : path(std::filesystem::temp_directory_path() / "freshsim-XXXXXX") {
  REQUIRE(mkdtemp(path.data()) != nullptr);
}

Scratch::~Scratch() { std::filesystem::remove_all(path); }

std::string Scratch::write(const std::string& name, const std::string& text) const {
  std::ofstream(path + "/" + name, std::ios::binary) << text;
  return path + "/" + name;
}

}  // namespace freshsim::test
