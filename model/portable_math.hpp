#pragma once

// The C library picks its exp and log by the CPU, and they differ in the last bit. These use basic operations
// alone, at twice the precision, so they give the same bits everywhere: nearly always the correctly rounded
// ones.
namespace freshsim {

/// For |x| < 700.
double portable_exp(double x);
/// For x from 1e-300 to 1e300.
double portable_log(double x);

}  // namespace freshsim
