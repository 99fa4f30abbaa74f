// Hard starts, redundant constraints, and Jacobians of awkward shapes.
#include "fixtures.hpp"
#include "problems/surfaces.hpp"

namespace {

SparseSurface sparse(const Surface& surface) {
  return {surface.zero().size(), surface.constraint_count(),
          [=](const VectorXd& q, VectorXd& g) { surface.constraints(q, g); },
          [=](const VectorXd& q, Eigen::SparseMatrix<double>& jacobian) {
            MatrixXd dense = jacobian;
            surface.jacobian(q, dense);
            jacobian = dense.sparseView();
          }};
}

template <class Cost>
void check_dense_and_sparse(const Surface& surface, const Cost& cost, const VectorXd& start,
                            double least, double margin) {
  for (const auto& result :
       {ro::minimize(surface, cost, start), ro::minimize(sparse(surface), cost, start)}) {
    INFO(result);
    CHECK(result.converged());
    CHECK_THAT(result.value, near(least, margin));
  }
}

}  // namespace

TEST_CASE("The standard problems with equalities reach their published values") {
  for (const auto& problem : problems::surface_problems()) {
    INFO(problem.name);
    const VectorXd start = problems::as_vector(problem.start);
    check_dense_and_sparse(surface_of(problem.zero, start), problem, start, problem.least, 1e-8);
  }
}

TEST_CASE("A start at which the Jacobian loses rank") {
  // Both rows are along x at the origin. On the curve, x >= 11 / 4.
  const problems::Formula curve{[](problems::X x) {
    return problems::Values{3.0 * x[1] - 2.0 * x[2] * x[2] - 7.0, 4.0 * x[1] - x[3] * x[3] - 11.0};
  }};
  const auto first = [](const VectorXd& q, VectorXd& gradient) {
    return (gradient = vec({1, 0, 0})).dot(q);
  };
  check_dense_and_sparse(surface_of(curve, vec({0, 0, 0})), first, vec({0, 0, 0}), 2.75, 1e-10);
}

TEST_CASE("Redundant constraints that agree are solved, and ones that do not are refused") {
  // The nearest table with unit row and column sums is the target, doubly centred, plus 1 / k.
  for (const Index k : {2, 15}) {
    MatrixXd sums = MatrixXd::Zero(2 * k, k * k);
    for (Index i = 0; i < k * k; ++i) sums(i % k, i) = sums(k + i / k, i) = 1;
    const auto tables = [&](const VectorXd& levels) {
      return Surface(
          k * k, 2 * k, [=](const VectorXd& q, VectorXd& g) { g = sums * q - levels; },
          [=](const VectorXd& /*q*/, MatrixXd& jacobian) { jacobian = sums; });
    };
    std::mt19937_64 random(1);
    const MatrixXd target = gaussian(k, k, random);
    const MatrixXd mean = MatrixXd::Constant(k, k, 1 / static_cast<double>(k));
    const MatrixXd centring = MatrixXd::Identity(k, k) - mean;
    const auto cost = distance_to(target.reshaped());
    const VectorXd start = VectorXd::Zero(k * k);
    check_dense_and_sparse(tables(VectorXd::Ones(2 * k)), cost, start,
                           (centring * target * centring + mean - target).squaredNorm(), 1e-10);
    const Surface impossible = tables(VectorXd::LinSpaced(2 * k, 1, 2));
    CHECK_REFUSED(ro::minimize(impossible, cost, start), "contradict");
    CHECK_REFUSED(ro::minimize(sparse(impossible), cost, start), "contradict");
  }
  // The unit sphere four times over, in more constraints than there are coordinates.
  const problems::Formula spheres{[](problems::X x) {
    const auto g = x[1] * x[1] + x[2] * x[2] + x[3] * x[3] - 1.0;
    return problems::Values{g, 3.0 * g, g * (2.0 + x[1]), exp(g) - 1.0};
  }};
  check_dense_and_sparse(surface_of(spheres, vec({1, 1, 1})), distance_to(vec({0, -3, 4})),
                         vec({1, 1, 1}), 16, 1e-10);
}

TEST_CASE("A step far across the surface comes back to it") {
  const Surface line(
      2, 1, [](const VectorXd& q, VectorXd& g) { g[0] = q[0] - 15.01; },
      [](const VectorXd& /*q*/, MatrixXd& matrix) { matrix << 1, 0; });
  ro::detail::NewtonGeometry newton(line, ro::UnitMass{}, vec({0, 0}));
  const VectorXd q = vec({15.01, 1}), momentum = vec({1e15, 1});
  VectorXd next = q, p = q;
  REQUIRE(newton.linearize_at(line, ro::UnitMass{}, q));
  REQUIRE(newton.drift(line, ro::UnitMass{}, q, ro::scaled(1, momentum), 1, next, p));
  CHECK((next - vec({15.01, 2})).norm() < 1e-14);
}

TEST_CASE("A few variables that all constraints share") {
  // Points pulled to the radii 1 and 3 in turn, and held on one circle of free centre and radius.
  const Index count = 2000;
  const bool pinned = GENERATE(false, true);  // a constraint on the shared variables alone
  const auto offset = [](const VectorXd& q, Index i) {
    return Eigen::Vector2d(q.segment<2>(3 + 2 * i) - q.head<2>());
  };
  const SparseSurface circle(
      3 + 2 * count, count + (pinned ? 1 : 0),
      [&](const VectorXd& q, VectorXd& g) {
        for (Index i = 0; i < count; ++i) g[i] = offset(q, i).squaredNorm() - q[2] * q[2];
        if (pinned) g[count] = q[2] - 2.5;
      },
      [&](const VectorXd& q, Eigen::SparseMatrix<double>& jacobian) {
        for (Index i = 0; i < count; ++i) {
          for (const Index k : {0, 1}) {
            jacobian.insert(i, k) = -2 * offset(q, i)[k];
            jacobian.insert(i, 3 + 2 * i + k) = 2 * offset(q, i)[k];
          }
          jacobian.insert(i, 2) = -2 * q[2];
        }
        if (pinned) jacobian.insert(count, 2) = 1;
      });
  VectorXd data(3 + 2 * count);
  data.head<3>() << 0.1, -0.2, 1.5;
  for (Index i = 0; i < count; ++i) {
    const double angle = 2 * std::numbers::pi * static_cast<double>(i) / count;
    data.segment<2>(3 + 2 * i) =
        (i % 2 == 0 ? 1.9 : 2.1) * Eigen::Vector2d(std::cos(angle), std::sin(angle));
  }
  const auto misfit = [&](const VectorXd& q, VectorXd& gradient) {
    gradient = 2 * (q - data);
    gradient.head<3>().setZero();
    return gradient.squaredNorm() / 4;
  };
  const auto result = ro::minimize(circle, misfit, data);
  CHECK(result.converged());
  CHECK_THAT(result.value, near(count * (pinned ? 0.26 : 0.01), 1e-7));
}

TEST_CASE("A sparse Jacobian that has no entries away from the surface") {
  const Index count = 30;
  const auto level = [=](const VectorXd& q) -> VectorXd {
    return (100 * (q.reshaped(2, count).colwise().squaredNorm().array() - 1)).tanh();
  };
  const Surface circles(
      2 * count, count, [=](const VectorXd& q, VectorXd& g) { g = level(q); },
      [=](const VectorXd& q, MatrixXd& jacobian) {
        const VectorXd slopes = 200 * (1 - level(q).array().square());
        for (Index j = 0; j < q.size(); ++j) jacobian(j / 2, j) = slopes[j / 2] * q[j];
      });
  const auto heights = [=](const VectorXd& q, VectorXd& gradient) {
    return (gradient = vec({0, 1}).replicate(count, 1)).dot(q);
  };
  check_dense_and_sparse(circles, heights, vec({0.8, 0.6}).replicate(count, 1), -30, 1e-9);
}

TEST_CASE("A projection that takes the start out of the cost's domain is named") {
  const MatrixXd moments{{1, 1, 1, 1, 1, 1}, {1, 2, 3, 4, 5, 6}};
  const Surface dice(
      6, 2,
      [&](const VectorXd& p, VectorXd& g) {
        g = moments * p - vec({1, 5.5});
      },
      [&](const VectorXd& /*p*/, MatrixXd& jacobian) { jacobian = moments; });
  const auto entropy = [](const VectorXd& p, VectorXd& gradient) {
    gradient = p.array().log() + 1;
    return p.dot(gradient) - p.sum();
  };
  const auto result = ro::minimize(dice, entropy, VectorXd::Constant(6, 1.0 / 6));
  CHECK(result.status == ro::Status::non_finite_cost);
  CHECK_THAT(result.message, mentions("projection"));
}
