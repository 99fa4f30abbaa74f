// Inequalities that are many, long, nearly dependent or in unlike units; bounds that repel.
#include <thread>

#include "fixtures.hpp"
#include "problems/linear_inequalities.hpp"

namespace {

using Mask = ro::detail::Mask<double>;

/// The nearest point by trying every set of inequalities as equations, for a handful of them.
VectorXd nearest_by_enumeration(const MatrixXd& normals, const VectorXd& levels,
                                const VectorXd& target) {
  VectorXd best;
  for (unsigned chosen = 0; chosen < 1U << levels.size(); ++chosen) {
    MatrixXd some = normals;
    for (Index i = 0; i < levels.size(); ++i) some.row(i) *= (chosen >> i) & 1U;
    const VectorXd gap = (some.rowwise().norm().array() > 0).select(normals * target - levels, 0);
    const MatrixXd gram =
        some * some.transpose() + 1e-13 * MatrixXd::Identity(gap.size(), gap.size());
    const VectorXd point = target - some.transpose() * gram.ldlt().solve(gap);
    if ((normals * point - levels).maxCoeff() < 1e-9 &&
        (best.size() == 0 || (point - target).norm() < (best - target).norm()))
      best = point;
  }
  return best;
}

/// 1 + c.p + t p.log p, whose least value on the simplex is 1 - t log(sum of exp(-c / t)).
struct FreeEnergy {
  VectorXd c;
  double t = 1;

  double operator()(const VectorXd& p, VectorXd& gradient) const {
    gradient = c.array() + t * (p.array().log() + 1);
    return 1 + c.dot(p) + t * (p.array() > 0).select(p.array() * p.array().log(), 0).sum();
  }
  [[nodiscard]] double least() const { return 1 - t * std::log((-c / t).array().exp().sum()); }
};

}  // namespace

TEST_CASE("The projection on a polyhedron is the nearest point, also at a crowded vertex") {
  Index fallbacks = 0;
  for_seeds(7, [&](std::uint64_t seed) {
    std::mt19937_64 random(seed);
    MatrixXd normals(8, 3);
    normals << gaussian(5, 3, random).rowwise().normalized(), -MatrixXd::Identity(3, 3);
    normals.row(4) = normals.row(seed % 3 == 0 ? 3 : 4);
    const VectorXd levels = gaussian(8, 1, random).cwiseMax(0);
    const VectorXd target = 5 * gaussian(3, 1, random);
    const ro::detail::SparseRows<double> rows = normals.topRows(5).sparseView();
    ro::detail::Projector<double> projector;
    ro::detail::Projection<double> found;
    REQUIRE(projector.project(
        {rows, levels.head(5), Mask::Zero(5), -levels.tail(3), VectorXd::Constant(3, INFINITY)},
        target, found));
    CHECK((found.point - nearest_by_enumeration(normals, levels, target)).norm() < 1e-7);
    fallbacks += projector.fallbacks;
  });
  CHECK(fallbacks > 0);
}

TEST_CASE("A control problem, a portfolio and an isotonic fit") {
  for (const auto& problem :
       {problems::control(900), problems::portfolio(600, 3), problems::isotonic_fit(900, 3)}) {
    const auto result = ro::minimize(problem.space(), problem.cost, problem.start);
    INFO(result);
    CHECK(result.converged());
    CHECK_THAT(result.value, near(problem.least, 1e-8 * problem.least));
    CHECK((problem.rows * result.point - problem.levels).maxCoeff() < 1e-12);
  }
}

TEST_CASE("A polygon of very many sides") {
  const Index m = 1000;
  std::vector<Eigen::Triplet<double, Index>> entries;
  for (Index i = 0; i < m; ++i) {
    const double angle = 2 * std::numbers::pi * static_cast<double>(i) / m;
    entries.insert(entries.end(), {{i, 0, std::cos(angle)}, {i, 1, std::sin(angle)}});
  }
  problems::LinearInequalities polygon(2, m, 0, entries);
  polygon.levels.setOnes();
  const auto result = ro::minimize(polygon.space(), distance_to(vec({0, 5})), vec({5, 0}));
  CHECK(result.converged());
  CHECK((result.point - vec({0, 1})).norm() < 1e-8);
}

TEST_CASE("The search for a start, and a step, keep to max_seconds") {
  // Newton's method halves the distance to this boundary, so it takes hundreds of these slow calls.
  int calls = 0;
  const auto slow = ro::Inequalities<ro::Euclidean<>, Constraints, Jacobian>(
      ro::Euclidean(1), 1,
      [&](const VectorXd& q, VectorXd& c) {
        ++calls;
        std::this_thread::sleep_for(std::chrono::milliseconds(20));
        c[0] = q[0] * q[0] - 1;
      },
      [](const VectorXd& q, MatrixXd& jacobian) { jacobian << 2 * q[0]; });
  const auto lost = ro::minimize(slow, distance_to(vec({3})), vec({1e100}), {.max_seconds = 0.05});
  CHECK(lost.status == ro::Status::max_seconds);
  CHECK_THAT(lost.message, mentions("before a feasible point was found"));
  CHECK(lost.evaluations == 0);
  CHECK(calls < 10);

  // From the centre this step sees no constraint, and is halved dozens of times.
  calls = 0;
  const auto late = ro::minimize(slow, distance_to(vec({3})), vec({0}), ro::GradientDescent{1e15},
                                 {.max_seconds = 0.1});
  CHECK(late.status == ro::Status::max_seconds);
  CHECK(late.point[0] == 0);
  CHECK(calls < 30);
}

TEST_CASE("An ellipse in any units is not empty, and its nearest point is found") {
  for_seeds(8, [](std::uint64_t seed) {
    std::mt19937_64 random(seed);
    const Index n = 2 + static_cast<Index>(seed % 3);
    const VectorXd unit = (6 * gaussian(n, 1, random).array()).max(-14).min(14).exp();
    const VectorXd target = 4 * gaussian(n, 1, random).normalized();
    const Constraints inside = [&](const VectorXd& x, VectorXd& c) {
      c[0] = x.cwiseQuotient(unit).squaredNorm() - 1;
    };
    const Jacobian slopes = [&](const VectorXd& x, MatrixXd& jacobian) {
      jacobian.row(0) = 2 * x.cwiseQuotient(unit.cwiseAbs2());
    };
    const auto cost = [&](const VectorXd& x, VectorXd& gradient) {
      const VectorXd miss = x.cwiseQuotient(unit) - target;
      gradient = 2 * miss.cwiseQuotient(unit);
      return miss.squaredNorm();
    };
    const VectorXd start = 3 * gaussian(n, 1, random).cwiseProduct(unit);
    const auto result =
        ro::minimize(ro::Inequalities(ro::Euclidean(n), 1, inside, slopes), cost, start);
    INFO(result);
    CHECK(result.converged());
    CHECK_THAT(result.value, near(9, 1e-7));
    // The same search serves a surface.
    VectorXd on_it = start;
    ro::detail::project_start(Surface(n, 1, inside, slopes), on_it);
    CHECK_THAT(on_it.cwiseQuotient(unit).norm(), near(1, 1e-9));
  });
}

TEST_CASE("An entropy on the simplex, whose weights span any number of digits") {
  for_seeds(9, [](std::uint64_t seed) {
    std::mt19937_64 random(seed);
    const Index n = 2 + static_cast<Index>(seed % 40);
    const FreeEnergy cost{VectorXd::LinSpaced(n, 0, 1),
                          std::pow(10, -static_cast<double>(seed % 5))};
    // Some weights that must grow begin next to nothing.
    const VectorXd start =
        (static_cast<double>(seed % 3) * 15 * gaussian(n, 1, random)).array().exp();
    const auto result = ro::minimize(ro::Simplex(n), cost, start / start.sum());
    INFO(result);
    CHECK(result.converged());
    CHECK_THAT(result.value, near(cost.least(), 1e-7));
    CHECK(result.evaluations < 400);
  });
}

TEST_CASE("A fit with an entropy, whose scaling soon outdates a learned mass") {
  for_seeds(100, [](std::uint64_t seed) {
    std::mt19937_64 random(seed);
    const Index n = 20;
    const MatrixXd a = gaussian(n + 3, n, random);
    const VectorXd b = gaussian(n + 3, 1, random);
    const double t = 0.01;
    const auto cost = [&](const VectorXd& x, VectorXd& gradient) {
      const VectorXd misfit = a * x - b;
      gradient = (a.transpose() * misfit).array() + t * x.array().log();
      return misfit.squaredNorm() / 2 + t * (x.array() * (x.array().log() - 1)).sum();
    };
    const auto positive =
        ro::Bounded(ro::Euclidean(n), VectorXd::Zero(n), VectorXd::Constant(n, INFINITY));
    const auto result = ro::minimize(positive, cost, gaussian(n, 1, random).array().exp().matrix());
    INFO(result);
    CHECK(result.converged());
    // Fenchel's dual at the misfit is a lower bound, which is tight at the minimum.
    const VectorXd y = a * result.point - b;
    const double dual =
        -y.squaredNorm() / 2 - y.dot(b) - t * (-a.transpose() * y / t).array().exp().sum();
    CHECK_THAT(result.value, near(dual, 1e-6));
    CHECK(result.evaluations < 800);
  });
}

TEST_CASE("Bounds that repel on both sides, beside one that holds exactly") {
  // The last coordinate has a linear cost. The others have the least value -log(1 + exp(-c)).
  const VectorXd c = vec({-30, -5, 0, 8, 60});
  const auto cost = [&](const VectorXd& q, VectorXd& gradient) {
    const Eigen::ArrayXd p = q.head(5);
    gradient << c.array() + p.log() - (1 - p).log(), 100;
    return c.dot(q.head(5)) + (p * p.log() + (1 - p) * (1 - p).log()).sum() + 100 * q[5];
  };
  const auto box = ro::Bounded(ro::Euclidean(6), VectorXd::Zero(6), VectorXd::Ones(6));
  const auto result = ro::minimize(box, cost, VectorXd::Constant(6, 0.5));
  INFO(result);
  CHECK(result.converged());
  CHECK_THAT(result.value, near(-(-c).array().exp().log1p().sum(), 1e-7));
  CHECK(result.point[5] == 0);
}

TEST_CASE("A mass under inequalities takes options without a method") {
  const auto box = ro::Bounded(ro::Euclidean(2), vec({1, 1}), vec({5, 5}));
  const ro::Options options{.max_iterations = 100};
  const auto result = ro::minimize(ro::with_kinetic_energy(box, ro::DiagonalMass(vec({1, 9}))),
                                   distance_to(vec({0, 2})), vec({3, 3}), options);
  CHECK((result.point - vec({1, 2})).norm() < 1e-8);
}

TEST_CASE("Stiefel's sparse Jacobian is its dense one without the zeros") {
  std::mt19937_64 random(1);
  const ro::Stiefel stiefel(7, 4);
  const MatrixXd x = gaussian(7, 4, random);
  MatrixXd dense;
  Eigen::SparseMatrix<double> sparse;
  ro::detail::evaluate_jacobian(stiefel, x, dense);
  ro::detail::evaluate_jacobian(ro::Bounded(stiefel, x, x), x, sparse);
  CHECK(MatrixXd(sparse) == dense);
  CHECK(sparse.nonZeros() == (dense.array() != 0).count());
}
