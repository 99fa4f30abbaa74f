// Where two parts of the solver meet: a mass and the step, a search and the clock, two factors.
#include <chrono>
#include <numbers>
#include <thread>

#include "fixtures.hpp"

namespace {

using SparseHessian = std::function<void(const VectorXd&, Eigen::SparseMatrix<double>&)>;
using DenseHessian = std::function<void(const VectorXd&, MatrixXd&)>;

/// 1 plus Rosenbrock's function on each pair of coordinates.
double valleys(const VectorXd& q, VectorXd& gradient) {
  double value = 1;
  for (Index i = 0; i < q.size(); i += 2) {
    const double across = q[i + 1] - q[i] * q[i];
    value += std::pow(q[i] - 1, 2) + 100 * across * across;
    gradient.segment(i, 2) << 2 * (q[i] - 1) - 400 * q[i] * across, 200 * across;
  }
  return value;
}

template <class Point>
void check_value(const ro::Result<Point>& result, double least, double margin) {
  INFO(result);
  CHECK(result.converged());
  CHECK_THAT(static_cast<double>(result.value), near(least, margin));
}

void wait_past(double seconds) {
  std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
}

}  // namespace

TEST_CASE("A Hessian that changes does not reset what the steps have learned", "[seams]") {
  const Index n = GENERATE(2, 8);
  const double far = GENERATE(2.0, 40.0);
  const bool exact = GENERATE(true, false);
  const ro::HessianMass<DenseHessian> mass([&](const VectorXd& q, MatrixXd& h) {
    for (Index i = 0; i < n; i += 2) {
      h.diagonal().segment(i, 2) << 2 + 1200 * q[i] * q[i] - 400 * q[i + 1], 200;
      h(i, i + 1) = h(i + 1, i) = exact ? -400 * q[i] : 0;
    }
  });
  const VectorXd start = far * VectorXd::LinSpaced(n, 2, 9).array().cos();
  check_value(ro::minimize(ro::with_kinetic_energy(ro::Euclidean(n), mass), valleys, start,
                           {.max_evaluations = 2000}),
              1, 1e-8);
}

TEST_CASE("A Hessian that is not finite is done without", "[seams]") {
  const double bad = GENERATE(NAN, INFINITY);
  const Index at = GENERATE(0, 2, 4);
  const ro::HessianMass<SparseHessian> mass([&](const VectorXd& q, auto& h) {
    for (Index i = 0; i < 5; ++i) h.insert(i, i) = i == at && q[i] == 0 ? bad : 2;
  });
  const auto space = ro::with_kinetic_energy(ro::Euclidean(5), mass);
  check_value(ro::minimize(space, distance_to(VectorXd::Ones(5)), VectorXd::Zero(5)), 0, 1e-12);
}

TEST_CASE("A Hessian may change its pattern, whenever the budget ends", "[seams]") {
  const Index n = 12;
  const Quadratic cost{second_difference(n)};
  const double least = 2 - 2 * std::cos(std::numbers::pi / (n + 1));
  int reads = 0;
  const ro::HessianMass<SparseHessian> mass([&](const VectorXd& /*q*/, auto& h) {
    h = MatrixXd(++reads % 2 == 0 ? 2 * cost.a : MatrixXd(4 * MatrixXd::Identity(n, n)))
            .sparseView();
  });
  for (Index budget = 1; budget < 20; ++budget) {
    const auto result = ro::minimize(ro::with_kinetic_energy(ro::Sphere(n), mass), cost,
                                     VectorXd::LinSpaced(n, -1, 2), {.max_evaluations = budget});
    CHECK(result.evaluations <= budget);
    CHECK((result.converged() ? std::abs(result.value - least) < 1e-9
                              : result.evaluations == budget));
  }
}

TEST_CASE("A penalty in the Hessian does not set the shift of the other rows", "[seams]") {
  const Index n = 120;
  MatrixXd a = second_difference(n);
  a(0, 0) = a(n - 1, n - 1) = GENERATE(1e12, 1e30, 1e40);
  const ro::HessianMass<SparseHessian> mass(
      [&](const VectorXd& /*q*/, auto& h) { h = 2 * a.sparseView(0, 0); });
  const double least = 2 - 2 * std::cos(std::numbers::pi / (n - 1));
  std::mt19937_64 random(1);
  const VectorXd start = gaussian(n, 1, random);
  for (const auto& result :
       {ro::minimize(ro::with_kinetic_energy(ro::Sphere(n), mass), Quadratic{a}, start),
        ro::minimize(
            ro::with_kinetic_energy(ro::Sphere(n), ro::HessianMass(2 * a.sparseView(0, 0))),
            Quadratic{a}, start)}) {
    check_value(result, least, 1e-7 * least);
    CHECK(result.evaluations <= 60);
  }
}

TEST_CASE("A steep or distant cost is not blamed for being infinite", "[seams]") {
  const double origin = GENERATE(0.0, 1e9);
  const auto cost = [=](const VectorXd& q, VectorXd& gradient) {
    const Eigen::ArrayXd w = q.array() - origin - 0.1;
    gradient = w.expm1();
    return (w.exp() - w).sum();
  };
  check_value(minimize_freely(cost, vec({90, 2, 50, -30}).array() + origin), 4, 1e-8);
  check_value(minimize_freely(cost, VectorXd::LinSpaced(9, 0, 0.3).array() + origin), 9, 1e-8);
}

TEST_CASE("In single precision, the rounding of one coordinate hides no valley", "[seams]") {
  const auto start = GENERATE(2.5F, 3.0F, 4.0F);
  const Eigen::Array2f units(0.02F, 20);
  const Eigen::Array2f origin = 250 * units;
  const auto cost = [&](const Eigen::VectorXf& x, Eigen::VectorXf& gradient) {
    VectorXd slopes(2);
    const double value = valleys(((x.array() - origin) / units).cast<double>(), slopes);
    gradient = slopes.cast<float>().array() / units;
    return static_cast<float>(value);
  };
  const Eigen::VectorXf from = origin + units * Eigen::Array2f(start, start * start);
  check_value(ro::minimize(ro::Euclidean<float>(2), cost, from), 1, 1e-2);
}

TEST_CASE("max_seconds ends a run midway, and a search too", "[seams]") {
  // One call outlasts the limit, so that the outcome does not hang on the speed of the machine.
  constexpr double limit = 0.5;
  const Quadratic chain{second_difference(60)};
  const double height = GENERATE(0.0, 1.0);  // a start at 0 is searched at once
  Index calls = 0;
  const auto cost = [&](const VectorXd& q, VectorXd& gradient) {
    if (++calls == 10) wait_past(limit);
    return chain(q, gradient);
  };
  const auto result = minimize_freely(cost, height * VectorXd::LinSpaced(60, 1, 2),
                                      {.max_seconds = limit, .saddle_search = 1000});
  CHECK(result.status == ro::Status::max_seconds);
  CHECK(result.evaluations <= 10);
}

TEST_CASE("A point around which every trial evaluation fails has not converged", "[seams]") {
  const auto island = [](const VectorXd& q, VectorXd& gradient) {
    gradient.setZero();
    return q.isZero(0) ? 1 : NAN;
  };
  CHECK(minimize_freely(island, VectorXd::Zero(3)).status == ro::Status::stalled);
}
