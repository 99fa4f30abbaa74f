// Problems with equality constraints, with the starts and least values of W. Hock and
// K. Schittkowski, Test Examples for Nonlinear Programming Codes (1981), and its sequel of 1987.
#pragma once

#include <numbers>

#include "problems/formula.hpp"

namespace problems {

struct Program {
  std::string name;
  std::vector<double> start;
  double least;
  std::function<Complex(X)> objective;
  Formula zero{};  ///< the constraints g = 0

  double operator()(const Eigen::VectorXd& q, Eigen::VectorXd& gradient) const {
    const Formula cost{[&](X x) { return Values{objective(x)}; }};
    gradient = cost.jacobian(q).transpose();
    return cost.at(q)[0];
  }
};

// clang-format off
inline std::vector<Program> surface_problems() {
  using std::numbers::sqrt2;
  return {
    {"HS6", {-1.2, 1}, 0, [](X x) { return squared(1.0 - x[1]); },
     {[](X x) { return Values{10.0 * (x[2] - x[1] * x[1])}; }}},
    {"HS7", {2, 2}, -std::numbers::sqrt3, [](X x) { return log(1.0 + x[1] * x[1]) - x[2]; },
     {[](X x) { return Values{squared(1.0 + x[1] * x[1]) + x[2] * x[2] - 4.0}; }}},
    {"HS26", {-2.6, 2, 2}, 0, [](X x) { return squared(x[1] - x[2]) + power(x[2] - x[3], 4); },
     {[](X x) { return Values{(1.0 + x[2] * x[2]) * x[1] + power(x[3], 4) - 3.0}; }}},
    {"HS27", {2, 2, 2}, 0.04, [](X x) { return 0.01 * squared(x[1] - 1.0) + squared(x[2] - x[1] * x[1]); },
     {[](X x) { return Values{x[1] + x[3] * x[3] + 1.0}; }}},
    {"HS39", {2, 2, 2, 2}, -1, [](X x) { return -x[1]; },
     {[](X x) { return Values{x[2] - power(x[1], 3) - x[3] * x[3], x[1] * x[1] - x[2] - x[4] * x[4]}; }}},
    {"HS40", {0.8, 0.8, 0.8, 0.8}, -0.25, [](X x) { return -x.entries.prod(); },
     {[](X x) { return Values{power(x[1], 3) + x[2] * x[2] - 1.0, x[1] * x[1] * x[4] - x[3], x[4] * x[4] - x[2]}; }}},
    {"HS49", {10, 7, 2, -3, 0.8}, 0,
     [](X x) { return squared(x[1] - x[2]) + squared(x[3] - 1.0) + power(x[4] - 1.0, 4) + power(x[5] - 1.0, 6); },
     {[](X x) { return Values{x[1] + x[2] + x[3] + 4.0 * x[4] - 7.0, x[3] + 5.0 * x[5] - 6.0}; }}},
    {"HS77", {2, 2, 2, 2, 2}, 0.24150513,
     [](X x) { return squared(x[1] - 1.0) + squared(x[1] - x[2]) + squared(x[3] - 1.0) + power(x[4] - 1.0, 4) +
                      power(x[5] - 1.0, 6); },
     {[](X x) { return Values{x[1] * x[1] * x[4] + sin(x[4] - x[5]) - 2 * sqrt2,
                              x[2] + power(x[3], 4) * x[4] * x[4] - 8.0 - sqrt2}; }}},
    {"HS78", {-2, 1.5, 2, -1, -1}, -2.91970041, [](X x) { return x.entries.prod(); },
     {[](X x) { return Values{sum(5, [&](int i) { return x[i] * x[i]; }) - 10.0, x[2] * x[3] - 5.0 * x[4] * x[5],
                              power(x[1], 3) + power(x[2], 3) + 1.0}; }}},
    // The Jacobian vanishes at this start. The least value is (20 sqrt 2 - 10)^2.
    {"S316", {0, 0}, 900 - 400 * sqrt2, [](X x) { return squared(x[1] - 20.0) + squared(x[2] + 20.0); },
     {[](X x) { return Values{(x[1] * x[1] + x[2] * x[2]) / 100.0 - 1.0}; }}}};
}
// clang-format on

}  // namespace problems
