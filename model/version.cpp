#include "model/version.hpp"

const char* freshsim::version() { return FRESHSIM_VERSION; }
