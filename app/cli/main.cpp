#include "app/cli/program.hpp"

int main(int argc, char** argv) { return freshsim::cli::run_program({argv + 1, argv + argc}); }
