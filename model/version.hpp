#pragma once

namespace freshsim {

const char* version();

}  // namespace freshsim
