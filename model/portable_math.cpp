#include "model/portable_math.hpp"

#include <cmath>

namespace freshsim {
namespace {

/// The sum of two doubles that do not overlap.
struct Wide {
  double high;
  double low;
};

Wide exact_sum(double a, double b) {
  const double sum = a + b;
  const double part = sum - a;
  return {sum, (a - (sum - part)) + (b - part)};
}

Wide operator*(Wide a, Wide b) {
  const double product = a.high * b.high;
  return {product, std::fma(a.high, b.high, -product) + (a.high * b.low + a.low * b.high)};
}

Wide wide_exp(double x) {
  constexpr Wide log_two{0x1.62e42fefa39efp-1, 0x1.abc9e3b39803fp-56};
  const double twos = std::round(x / log_two.high);
  const Wide whole = log_two * Wide{twos, 0};
  const Wide rest = exact_sum(x - whole.high, -whole.low);
  // Horner's rule on 120 exp(rest), whose first coefficients are whole. The later terms need no second
  // double.
  double tail = 1;
  for (int k = 17; k > 5; --k) tail = 1 + tail * rest.high / k;
  Wide sum{tail, 0};
  for (const double coefficient : {5, 20, 60, 120, 120}) {
    const Wide term = sum * rest;
    sum = exact_sum(coefficient, term.high);
    sum.low += term.low;
  }
  sum = sum * Wide{1.0 / 120, std::fma(-120, 1.0 / 120, 1) / 120};
  return {std::ldexp(sum.high, static_cast<int>(twos)), std::ldexp(sum.low, static_cast<int>(twos))};
}

}  // namespace

double portable_exp(double x) {
  const Wide value = wide_exp(x);
  return value.high + value.low;
}

double portable_log(double x) {
  // The library's last bits are rounded away, and a series gives them back.
  const double rough = std::round(std::log(x) * 0x1p20) * 0x1p-20;
  const Wide near = wide_exp(rough);
  const double excess = ((x - near.high) - near.low) / near.high;
  return rough + excess * (1 - excess * (0.5 - excess / 3));
}

}  // namespace freshsim
