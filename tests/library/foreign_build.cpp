// The library in other people's builds: with -ffast-math and row-major matrices, after <complex.h>,
// and under the macros of <windows.h>. Catch2 does not survive all that, so this has a
// main.
#define EIGEN_DEFAULT_TO_ROW_MAJOR

#include <Eigen/Dense>
#include <Eigen/Sparse>
// libstdc++ guards itself against min and max only if they come first, and then it removes them.
#include <any>
#include <atomic>
#include <charconv>
#include <chrono>
#include <deque>
#include <iomanip>
#include <iostream>
#include <memory>
#include <optional>
#include <random>
#include <span>
// After those, as Eigen 3.4 has parameters named I.
#include <complex.h>  // NOLINT(modernize-deprecated-headers)
#ifndef I
#define I _Complex_I
#endif
#define min(a, b) ((a) < (b) ? (a) : (b))
#define max(a, b) ((a) > (b) ? (a) : (b))
// These come whatever NOMINMAX says.
#define near
#define far
#define pascal
#define cdecl
#define small char
#define hyper long long
#define interface struct
#define IN
#define OUT

#include <rattleopt/rattleopt.hpp>

namespace ro = rattleopt;
using Eigen::MatrixXd;

int main(int argc, char** /*argv*/) {
  int failures = 0;
  const auto check = [&](bool passed, const char* what) {
    if (!passed) std::cout << "failed: " << what << '\n';
    failures += passed ? 0 : 1;
  };
  const MatrixXd target{{3, 0, -1}, {4, 2, 1}};
  const MatrixXd start = MatrixXd::Ones(2, 3);
  const auto space =
      ro::with_kinetic_energy(ro::Oblique(2, 3), ro::DiagonalMass(Eigen::Vector2d(1, 9).eval()));
  int good_calls = 1000;
  const auto cost = [&](const MatrixXd& x, MatrixXd& gradient) {
    gradient = -target;
    return good_calls-- > 0 ? gradient.cwiseProduct(x).sum() : std::sqrt(-argc);
  };

  const auto result = ro::minimize(space, cost, start);
  check(result.converged() && (result.point - target.colwise().normalized()).norm() < 1e-7,
        "the nearest unit columns");

  ro::Stepper stepper(space, cost, ro::Leapfrog{1e-3, 0}, start);
  stepper.step();
  const MatrixXd p = stepper.momentum(), q = stepper.position();
  check((q.row(0).cwiseProduct(p.row(0)) + q.row(1).cwiseProduct(p.row(1)) / 9).norm() < 1e-15 &&
            p.norm() > 1e-3,
        "a velocity that is tangent in each column");

  for (const int calls : {0, 3}) {
    good_calls = calls;
    check(ro::minimize(space, cost, start).status == ro::Status::non_finite_cost,
          "a cost that is NaN");
  }
  return failures;
}
