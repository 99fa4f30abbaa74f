// A HessianMass whose values or pattern change during a run.
#include <numbers>

#include "fixtures.hpp"

namespace {

using SparseHessian = std::function<void(const VectorXd&, Eigen::SparseMatrix<double>&)>;
using DenseHessian = std::function<void(const VectorXd&, MatrixXd&)>;

}  // namespace

TEST_CASE("A Hessian that changes does not reset what the steps have learned") {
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

TEST_CASE("A Hessian that is not finite is done without") {
  const double bad = GENERATE(NAN, INFINITY);
  const Index at = GENERATE(0, 2, 4);
  const ro::HessianMass<SparseHessian> mass([&](const VectorXd& q, auto& h) {
    for (Index i = 0; i < 5; ++i) h.insert(i, i) = i == at && q[i] == 0 ? bad : 2;
  });
  const auto space = ro::with_kinetic_energy(ro::Euclidean(5), mass);
  check_value(ro::minimize(space, distance_to(VectorXd::Ones(5)), VectorXd::Zero(5)), 0, 1e-12);
}

TEST_CASE("A Hessian may change its pattern, whenever the budget ends") {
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

TEST_CASE("A penalty in the Hessian does not set the shift of the other rows") {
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
