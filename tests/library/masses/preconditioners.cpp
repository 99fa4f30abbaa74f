// The masses that can change during a run: learned, given by its inverse, or made from the Hessian.
#include <Eigen/Eigenvalues>
#include <numbers>

#include "fixtures.hpp"

namespace {

using Sparse = Eigen::SparseMatrix<double>;

Sparse sparse_second_difference(Index n) {
  Sparse a(n, n);
  a.reserve(Eigen::VectorXi::Constant(n, 3));
  for (Index j = 0; j < n; ++j) {
    for (Index i = std::max<Index>(j - 1, 0); i <= std::min(j + 1, n - 1); ++i)
      a.insert(i, j) = i == j ? 2 : -1;
  }
  return a;
}

/// 1 + (q - 1)' D A D (q - 1), for a well-conditioned A and a D that spans five powers of ten.
struct Graded {
  explicit Graded(Index n)
      : scales((VectorXd::LinSpaced(n, 0, 5) * std::log(10)).array().exp()),
        a(sparse_second_difference(n)) {
    a.diagonal().array() += 1;
  }
  double operator()(const VectorXd& q, VectorXd& gradient) const {
    const VectorXd x = scales.array() * (q.array() - 1);
    gradient = 2 * scales.cwiseProduct(a * x);
    return 1 + x.dot(a * x);
  }
  VectorXd scales;
  Sparse a;
};

template <class Point>
void check_fast(const ro::Result<Point>& result, double least, double margin,
                Index most_evaluations) {
  INFO(result);
  CHECK(result.converged());
  CHECK_THAT(result.value, near(least, margin));
  CHECK(result.evaluations <= most_evaluations);
}

}  // namespace

TEST_CASE("A diagonal is learned where the rows differ, also on top of a mass") {
  // Without it, the condition number of 1e10 would take some 1e5 steps.
  const Graded cost(500);
  const VectorXd start = VectorXd::Zero(500);
  const ro::Euclidean flat(500);
  const auto learned = ro::minimize(flat, cost, start);
  check_fast(learned, 1, 1e-8, 1000);
  CHECK(learned.point == ro::minimize(flat, cost, start).point);
  check_fast(
      ro::minimize(ro::with_kinetic_energy(flat, ro::DiagonalMass(cost.scales)), cost, start), 1,
      1e-8, 1000);
  const auto plain =
      ro::minimize(flat, cost, start, ro::Automatic{.learn_mass = false}, {.max_iterations = 2000});
  CHECK(plain.status == ro::Status::max_iterations);
}

TEST_CASE("Probes count as evaluations, and leave an evenly scaled problem alone") {
  const Sparse a = sparse_second_difference(300);
  Index calls = 0;
  const auto cost = [&](const VectorXd& q, VectorXd& gradient) {
    ++calls;
    return (gradient = 2 * (a * q)).dot(q) / 2;
  };
  std::mt19937_64 random(1);
  const VectorXd start = gaussian(300, 1, random);
  const auto learning = ro::minimize(ro::Sphere(300), cost, start);
  CHECK(learning.evaluations == calls);
  const auto plain = ro::minimize(ro::Sphere(300), cost, start, ro::Automatic{.learn_mass = false});
  CHECK(learning.iterations == plain.iterations);
  CHECK(learning.evaluations <= plain.evaluations + 6);
}

TEST_CASE("A small problem takes steps in proportion to its size, whatever its condition") {
  std::mt19937_64 random(2);
  const Quadratic bowl{
      with_spectrum((VectorXd::LinSpaced(10, 0, 10) * std::log(10)).array().exp(), random)};
  const auto cost = [&](const VectorXd& q, VectorXd& gradient) { return 1 + bowl(q, gradient); };
  check_fast(minimize_freely(cost, gaussian(10, 1, random)), 1, 1e-8, 100);
}

TEST_CASE("An expensive cost gets limited-memory pairs at any size") {
  // The mark of a mass that holds the secant pairs is the full step, whose rate h^2 / 2 is 1.
  const auto cost = [](const VectorXd& q, VectorXd& gradient) {
    gradient = 4 * q.array().cube();
    return 1 + q.array().square().square().sum();
  };
  const bool expensive = GENERATE(true, false);
  Index full_steps = 0;
  const auto result = ro::minimize(ro::Euclidean(2000), cost, VectorXd::LinSpaced(2000, 1, 2),
                                   ro::Automatic{.dear_cost = expensive}, {}, [&](const auto& now) {
                                     full_steps += now.step == std::sqrt(2.0) ? 1 : 0;
                                   });
  check_fast(result, 1, 1e-8, 150);
  CHECK((expensive ? 2 * full_steps > result.iterations : full_steps == 0));
}

TEST_CASE("On many unit vectors a preconditioner is applied about once a step") {
  // Springs between neighbours, and from both ends to fixed vectors: the rest is an even fan.
  const Index count = 20'000;
  const Sparse a = sparse_second_difference(count);
  MatrixXd ends = MatrixXd::Zero(3, count);
  ends(0, 0) = ends(1, count - 1) = 1;
  const auto cost = [&](const MatrixXd& x, MatrixXd& gradient) {
    gradient = 2 * (x * a - ends);
    return (x.rightCols(count - 1) - x.leftCols(count - 1)).squaredNorm() +
           (x.col(0) - ends.col(0)).squaredNorm() +
           (x.col(count - 1) - ends.col(count - 1)).squaredNorm();
  };
  const Eigen::SimplicialLLT<Sparse> factor(a);
  Index applications = 0;
  const ro::InverseMass mass([&](const MatrixXd& p, MatrixXd& v) {
    ++applications;
    v = factor.solve(p.transpose()).transpose();
  });
  const auto result = ro::minimize(ro::with_kinetic_energy(ro::Oblique(3, count), mass), cost,
                                   vec({1, 1, 0.3}).replicate(1, count));
  const double least = (count + 1) * std::pow(2 * std::sin(std::numbers::pi / 4 / (count + 1)), 2);
  check_fast(result, least, 1e-8 * least, 120);
  CHECK(applications <= 2 * result.evaluations);
}

TEST_CASE("An inverse mass may depend on the point, and so may a Hessian") {
  // The sum of q - t log q is least at q = t.
  const VectorXd targets = (VectorXd::LinSpaced(100, -4, 4) * std::log(10)).array().exp();
  const auto cost = [&](const VectorXd& q, VectorXd& gradient) {
    gradient = 1 - targets.array() / q.array();
    return (q.array() - targets.array() * q.array().log()).sum();
  };
  const double least = (targets.array() * (1 - targets.array().log())).sum();
  const ro::Euclidean flat(100);
  const ro::InverseMass inverse([&](const VectorXd& q, const VectorXd& p, VectorXd& v) {
    v = p.array() * q.array().square() / targets.array();
  });
  const ro::HessianMass hessian(
      [&](const VectorXd& q, MatrixXd& h) { h.diagonal() = targets.array() / q.array().square(); });
  const VectorXd start = targets / 3;
  check_fast(ro::minimize(ro::with_kinetic_energy(flat, inverse), cost, start), least,
             1e-8 * -least, 40);
  check_fast(ro::minimize(ro::with_kinetic_energy(flat, hessian), cost, start), least,
             1e-8 * -least, 40);
  check_fast(
      ro::minimize(ro::with_kinetic_energy(flat, hessian), cost, start, ro::Leapfrog{1, 0.7}),
      least, 1e-8 * -least, 150);
}

TEST_CASE("A Hessian is shifted until it factors, definite or not") {
  const Index n = 3000;
  const double shift = GENERATE(0.0, 1.0, 5.0);
  Sparse a = sparse_second_difference(n);
  a.diagonal().array() -= shift;
  const auto cost = [&](const VectorXd& q, VectorXd& gradient) {
    return (gradient = 2 * (a * q)).dot(q) / 2;
  };
  std::mt19937_64 random(3);
  const auto result = ro::minimize(ro::with_kinetic_energy(ro::Sphere(n), ro::HessianMass(2 * a)),
                                   cost, gaussian(n, 1, random));
  check_fast(result, std::pow(2 * std::sin(std::numbers::pi / 2 / (n + 1)), 2) - shift, 1e-12, 150);
  CHECK(result.factorizations > 0);
}

TEST_CASE("A Hessian whose factor would be too large is done without") {
  // A random graph fills in completely. Its Laplacian plus I has the least eigenvalue 1.
  const Index n = 30'000;
  std::mt19937_64 random(4);
  std::vector<Eigen::Triplet<double, Index>> entries;
  for (Index k = 0; k < 5 * n; ++k) {
    const Index i = k % n;
    const Index j = std::uniform_int_distribution<Index>(0, n - 1)(random);
    entries.insert(entries.end(), {{i, i, 1.2}, {j, j, 1}, {i, j, -1}, {j, i, -1}});
  }
  Sparse a(n, n);
  a.setFromTriplets(entries.begin(), entries.end());
  const auto cost = [&](const VectorXd& q, VectorXd& gradient) {
    return (gradient = 2 * (a * q)).dot(q) / 2;
  };
  const auto result = ro::minimize(ro::with_kinetic_energy(ro::Sphere(n), ro::HessianMass(a)), cost,
                                   gaussian(n, 1, random));
  check_fast(result, 1, 1e-8, 200);
  CHECK(result.factorizations == 0);
}

TEST_CASE("A Hessian of the wrong shape is refused") {
  CHECK_REFUSED(ro::HessianMass(MatrixXd{{1, 2}, {0, 1}}), "the Hessian must be symmetric");
  const auto space =
      ro::with_kinetic_energy(ro::Sphere(4), ro::HessianMass(sparse_second_difference(3)));
  CHECK_REFUSED(ro::minimize(space, reference_cost, VectorXd::Ones(4)), "the Hessian has order 3");
}

TEST_CASE("GeneralizedStiefel uses its B, unless the cost does better without") {
  const Index n = 100;
  std::mt19937_64 random(5);
  const MatrixXd root =
      with_spectrum((VectorXd::LinSpaced(n, 0, 2.5) * std::log(10)).array().exp(), random);
  const MatrixXd b = root * root;
  const auto solve = [&](const MatrixXd& a) {
    const auto cost = [&](const MatrixXd& x, MatrixXd& gradient) {
      return (gradient = 2 * a * x).cwiseProduct(x).sum() / 2;
    };
    return ro::minimize(ro::GeneralizedStiefel(b, 2), cost, gaussian(n, 2, random));
  };
  // In the metric of B this is a spectrum from 1 to 100, which takes some 100 steps.
  check_fast(solve(root * with_spectrum(VectorXd::LinSpaced(n, 1, 100), random) * root), 3, 1e-8,
             150);
  const double top = 1e5;
  const double least = (1 + std::pow(top, 1.0 / (n - 1))) / top;
  check_fast(solve(MatrixXd::Identity(n, n)), least, 1e-8 * least, 400);
}
