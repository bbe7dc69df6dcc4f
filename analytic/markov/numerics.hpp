#pragma once

#include <array>
#include <functional>

// The one-dimensional methods of Boost.Math, behind plain functions.
namespace freshsim::analytic {

using Function = std::function<double(double)>;

/// A zero of `f` between two points where its signs differ.
double find_root(const Function& f, double low, double high);

struct Peak {
  double at;
  double value;
};

/// A local maximum of `f` in [low, high], to about eight digits in its place.
Peak find_peak(const Function& f, double low, double high);

struct Node {
  double at;
  double weight;
};

/// The 20-point Gauss-Legendre rule on [low, high], exact up to degree 39.
std::array<Node, 20> gauss_rule(double low, double high);
double gauss_integral(const Function& f, double low, double high);
/// The 10-point rule, to tell whether an interval is short enough.
double coarse_integral(const Function& f, double low, double high);

/// P(X > x) for a gamma variable of unit scale.
double gamma_survival(double shape, double x);
/// P(X <= x), with its digits where it is small.
double gamma_below(double shape, double x);
double poisson_chance(double count, double mean);

}  // namespace freshsim::analytic
