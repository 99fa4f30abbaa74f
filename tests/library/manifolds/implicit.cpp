// Implicit and Constrained: starts, scaling, faulty constraints, sparse Jacobians.
#include <numbers>

#include "fixtures.hpp"
#include "problems/chain.hpp"

namespace {

/// The height q_n, least at the bottom of a sphere.
double height(const VectorXd& q, VectorXd& gradient) {
  gradient = VectorXd::Unit(q.size(), q.size() - 1);
  return q[q.size() - 1];
}

auto sparse_chain(const Chain& chain) {
  return SparseSurface(
      chain.size(), chain.links, [=](const VectorXd& q, VectorXd& g) { chain.constraints(q, g); },
      [=](const VectorXd& q, Eigen::SparseMatrix<double>& matrix) { chain.jacobian(q, matrix); });
}

/// At rest, each joint adds its weight to the tension: link i has the slope (i - (n - 1) / 2) / H.
double hanging_energy(const Chain& chain) {
  const Eigen::ArrayXd load = Eigen::ArrayXd::LinSpaced(chain.links, -1, 1) * (chain.links - 1) / 2;
  double low = 0;
  double high = 1e9;
  for (int i = 0; i < 200; ++i) {
    const double pull = (low + high) / 2;
    ((pull / (load.square() + pull * pull).sqrt()).sum() < chain.span ? low : high) = pull;
  }
  const Eigen::ArrayXd rises = load / (load.square() + low * low).sqrt();
  return (rises * Eigen::ArrayXd::LinSpaced(chain.links, static_cast<double>(chain.links - 1), 0))
      .sum();
}

}  // namespace

TEST_CASE("The scale of a constraint, or of the surface, does not matter") {
  const double weight = GENERATE(1e-200, 1e-9, 1.0, 1e9);
  const double radius = GENERATE(1e-6, 1.0, 1e6);
  const Surface ball = quadrics(MatrixXd::Constant(1, 3, weight), vec({weight * radius * radius}));
  const auto result = ro::minimize(ball, height, vec({1, 2, 3}));
  INFO(result);
  CHECK(result.converged());
  CHECK((result.point / radius - vec({0, 0, -1})).norm() < 1e-7);
}

TEST_CASE("Constraints of very different scales give the same path") {
  const Eigen::DiagonalMatrix<double, 2> scales(1e-9, 1e9);
  const auto run = [](const Surface& surface) {
    return ro::minimize(surface, reference_cost, vec({0.5, 0.5, 0.5, 0.5}), ro::Leapfrog{},
                        {.max_iterations = 50});
  };
  CHECK((run(quadrics(scales * two_weights, scales * vec({1, 2.5}))).point -
         run(two_constraints()).point)
            .norm() < 1e-12);
}

TEST_CASE("A surface through the origin, with its minimum there") {
  const Surface ball(
      3, 1,
      [](const VectorXd& q, VectorXd& g) {
        g[0] = (q - vec({0, 0, 1})).squaredNorm() - 1;
      },
      [](const VectorXd& q, MatrixXd& jacobian) {
        jacobian = 2 * (q - vec({0, 0, 1})).transpose();
      });
  for (const VectorXd& start : {vec({1, 2, 3}), vec({1e-7, 0, 1e-9}), vec({0, 0, 0})}) {
    const auto result = ro::minimize(ball, height, start);
    INFO(result);
    CHECK(result.converged());
    CHECK(result.point.norm() < 1e-7);
  }
}

TEST_CASE("A surface far larger than the point, so that g is noisy") {
  const VectorXd centre = vec({0, 0, 1e5});
  const Surface ball(
      3, 1, [&](const VectorXd& q, VectorXd& g) { g[0] = (q - centre).squaredNorm() - 1e10; },
      [&](const VectorXd& q, MatrixXd& jacobian) { jacobian = 2 * (q - centre).transpose(); });
  const VectorXd target = vec({1, 2, 1});
  const auto distance = [&](const VectorXd& q, VectorXd& gradient) {
    return (gradient = q - target).squaredNorm() / 2;
  };
  for (const auto& result : {ro::minimize(ball, distance, vec({3, 1, 0})),
                             ro::minimize(ball, distance, vec({3, 1, 0}), ro::Leapfrog{})}) {
    CHECK(result.converged());
    CHECK((result.point - centre - 1e5 * (target - centre).normalized()).norm() < 1e-7);
  }
}

TEST_CASE("Constraints that cannot be met along the way end the run at a feasible point") {
  const Surface cap(
      2, 1, [](const VectorXd& q, VectorXd& g) { g[0] = q[1] < 0.5 ? NAN : q.dot(q) - 1; },
      [](const VectorXd& q, MatrixXd& jacobian) { jacobian = 2 * q.transpose(); });
  const auto result = ro::minimize(cap, height, vec({0.6, 0.8}), ro::Leapfrog{});
  CHECK(result.status == ro::Status::constraint_failure);
  CHECK((result.point - vec({std::sqrt(0.75), 0.5})).norm() < 1e-6);
}

TEST_CASE("Faulty constraints are named before any step") {
  const auto never = [](const VectorXd& /*q*/, VectorXd& /*gradient*/) -> double {
    throw std::logic_error("a step");
  };
  const VectorXd start =
      GENERATE(vec({1, 0, 0}), vec({0.6, 0, 0.8}), vec({1, 2, 3}), vec({0.3, 0.2, 0.1}));
  const auto run = [&](const Surface& surface) { return ro::minimize(surface, never, start); };
  CHECK_REFUSED(run(quadrics(MatrixXd::Ones(2, 3), vec({1, 2}))), "contradict");
  CHECK_REFUSED(run(quadrics(MatrixXd::Ones(1, 3), vec({-1}))), "no feasible point");
  CHECK_REFUSED(run({3, 1, [](const VectorXd& q, VectorXd& g) { g[0] = std::pow(q.dot(q) - 1, 2); },
                     [](const VectorXd& q, MatrixXd& matrix) {
                       matrix = 4 * (q.dot(q) - 1) * q.transpose();
                     }}),
                "constraint 0 vanishes");
  CHECK_REFUSED(
      run({3, 1, [](const VectorXd& q, VectorXd& g) { g = q; }, [](const VectorXd&, MatrixXd&) {}}),
      "resized g");
  CHECK_REFUSED(run({3, 1, [](const VectorXd&, VectorXd&) {},
                     [](const VectorXd& q, MatrixXd& matrix) { matrix = q; }}),
                "must be 1 x 3");
  CHECK_REFUSED(run({3, 1, [](const VectorXd&, VectorXd& g) { g[0] = NAN; },
                     [](const VectorXd&, MatrixXd&) {}}),
                "not finite");
}

TEST_CASE("A wrong Jacobian does not lead to a wrong answer") {
  const Surface skewed(
      3, 1, [](const VectorXd& q, VectorXd& g) { g[0] = q.dot(q) - 1; },
      [](const VectorXd& q, MatrixXd& jacobian) {
        jacobian = 2 * (q + vec({0.3, 0, 0})).transpose();
      });
  CHECK_REFUSED(ro::minimize(skewed, height, vec({0, 0.6, 0.8})),
                "Jacobian of constraint 0 does not match");
}

TEST_CASE("A cost that is unbounded along a cylinder leaves the point on it") {
  const auto result = ro::minimize(
      quadrics(MatrixXd{{1, 1, 0}}, vec({1})),
      [](const VectorXd& q, VectorXd& gradient) {
        gradient << 1, 0, 1;
        return q.dot(gradient);
      },
      vec({0, 1, 0}));
  CHECK(result.status == ro::Status::unbounded);
  CHECK_THAT(result.point.head(2).norm(), near(1, 1e-15));
}

TEST_CASE("The point of a torus nearest to a target") {
  const Surface torus(
      3, 1,
      [](const VectorXd& q, VectorXd& g) {
        g[0] = std::pow(q.head(2).norm() - 3, 2) + q[2] * q[2] - 1;
      },
      [](const VectorXd& q, MatrixXd& jacobian) {
        jacobian << 2 * (1 - 3 / q.head(2).norm()) * q.head(2).transpose(), 2 * q[2];
      });
  std::mt19937_64 random(4);
  for (int trial = 0; trial < 50; ++trial) {
    const VectorXd target = 3 * gaussian(3, 1, random);
    const VectorXd centre = 3 * vec({target[0], target[1], 0}).normalized();
    const auto distance = [&](const VectorXd& q, VectorXd& gradient) {
      return (gradient = q - target).squaredNorm() / 2;
    };
    const auto result = ro::minimize(torus, distance, torus.random_point(random), {},
                                     {.gradient_tolerance = 1e-11});
    INFO(result);
    CHECK(result.converged());
    CHECK((result.point - centre - (target - centre).normalized()).norm() < 1e-8);
  }
}

TEST_CASE("The hanging chain, with a sparse Jacobian") {
  const Chain chain{40, 25};
  std::mt19937_64 random(5);
  const VectorXd start = chain.folded() + 0.02 * gaussian(chain.size(), 1, random);
  const auto result = ro::minimize(sparse_chain(chain), Chain::energy, start);
  CHECK(result.converged());
  CHECK_THAT(result.value, near(hanging_energy(chain), 1e-9));
}

TEST_CASE("Steps that have no solution do not hold Automatic back on a taut chain") {
  const Chain chain{100, 90};
  const auto result = ro::minimize(sparse_chain(chain), Chain::energy, chain.folded(), {},
                                   {.max_iterations = 1000});
  CHECK(result.converged());
  CHECK(result.retries > 0);
  CHECK_THAT(result.value, near(hanging_energy(chain), 1e-8));
}

TEST_CASE("A chain of 10,000 links falls, and keeps its links") {
  const Chain chain{10'000, 7000};
  ro::Stepper stepper(sparse_chain(chain), Chain::energy, ro::Leapfrog{0.005, 0.1}, chain.folded());
  const double before = stepper.value();
  take_steps(stepper, 5);
  VectorXd g(chain.links);
  chain.constraints(stepper.position(), g);
  CHECK(g.cwiseAbs().maxCoeff() < 1e-10);  // coordinates reach 7000, and so are good to 1e-12
  CHECK(stepper.value() < before);

  // Long steps on a taut chain make Newton's method stall, which must not pass for a solution.
  std::mt19937_64 random(1);
  const auto result = ro::minimize(sparse_chain(chain), Chain::energy,
                                   chain.folded() + 0.01 * gaussian(chain.size(), 1, random), {},
                                   {.max_iterations = 8});
  chain.constraints(result.point, g);
  CHECK(result.status == ro::Status::max_iterations);
  CHECK(g.cwiseAbs().maxCoeff() < 1e-10);
}

TEST_CASE("A constraint added to the sphere gives the second eigenvalue") {
  MatrixXd laplacian = second_difference(20);
  laplacian(0, 0) = laplacian(19, 19) = 1;
  const ro::Constrained balanced(
      ro::Sphere(20), 1, Constraints([](const VectorXd& q, VectorXd& g) { g[0] = q.sum(); }),
      Jacobian([](const VectorXd& /*q*/, MatrixXd& jacobian) { jacobian.setOnes(); }));
  std::mt19937_64 random(6);
  const auto result = ro::minimize(balanced, Quadratic{laplacian}, balanced.random_point(random));
  CHECK(result.converged());
  CHECK_THAT(result.value, near(2 - 2 * std::cos(std::numbers::pi / 20), 1e-13));

  const ro::Constrained twice(
      ro::Sphere(20), 1, Constraints([](const VectorXd& q, VectorXd& g) { g[0] = q.dot(q) - 1; }),
      Jacobian([](const VectorXd& q, MatrixXd& jacobian) { jacobian = 2 * q.transpose(); }));
  CHECK_THAT(ro::minimize(twice, Quadratic{laplacian}, gaussian(20, 1, random)).value,
             near(0, 1e-12));
}
