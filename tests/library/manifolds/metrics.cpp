// The spaces with a metric of their own, and costs that do not repeat.
#include <Eigen/Eigenvalues>

#include "fixtures.hpp"

namespace {

MatrixXd function_of(const MatrixXd& symmetric, double (*function)(double)) {
  const Eigen::SelfAdjointEigenSolver<MatrixXd> axes(symmetric);
  return axes.eigenvectors() * axes.eigenvalues().unaryExpr(function).asDiagonal() *
         axes.eigenvectors().transpose();
}

/// Half the sum of the squared distances to some matrices.
struct Karcher {
  std::vector<MatrixXd> matrices;

  double operator()(const MatrixXd& x, MatrixXd& gradient) const {
    double value = 0;
    gradient.setZero();
    for (const MatrixXd& matrix : matrices) {
      const MatrixXd white = function_of(matrix, [](double t) { return 1 / std::sqrt(t); });
      value +=
          function_of(white * x * white, [](double t) { return std::log(t); }).squaredNorm() / 2;
      gradient +=
          white * function_of(white * x * white, [](double t) { return std::log(t) / t; }) * white;
    }
    return value;
  }
};

MatrixXd with_condition(Index n, double condition, std::mt19937_64& random) {
  return with_spectrum(VectorXd::LinSpaced(n, 0, std::log(condition)).array().exp(), random);
}

/// Half the sum of the squared distances to the columns.
struct Centroid {
  MatrixXd points;

  double operator()(const VectorXd& q, VectorXd& gradient) const {
    MatrixXd mirrored = -points;
    mirrored.row(0) *= -1;
    const Eigen::ArrayXd distances = (mirrored.transpose() * q).array().max(1 + 1e-15).acosh();
    gradient = mirrored * (distances / distances.sinh()).matrix();
    return distances.square().sum() / 2;
  }
};

template <class Space, class Cost, class Point>
auto solve_within(Index most_evaluations, const Space& space, const Cost& cost,
                  const Point& start) {
  ro::History history;
  auto result = ro::minimize(space, cost, start, {}, {}, history);
  INFO(result);
  CHECK(result.converged());
  const auto small = [&](const auto& now) {
    return now.gradient_norm <= 1e-6 * result.initial_gradient_norm;
  };
  const auto arrival = std::ranges::find_if(history.entries, small);
  REQUIRE(arrival != history.entries.end());
  CHECK(arrival->evaluations <= most_evaluations);
  return result;
}

/// Where the leapfrog is after the time 1, from rest.
template <class Space, class Cost, class Point>
Point position_at_one(const Space& space, const Cost& cost, const Point& start, int steps) {
  ro::Stepper stepper(space, cost, ro::Leapfrog{1.0 / steps, 0.5}, start);
  take_steps(stepper, steps);
  return stepper.position();
}

/// Order 2, symmetry and conformal symplecticity. `basis` spans the tangent space.
template <class Space, class Cost, class Point>
void check_theorems(const Space& space, const Cost& cost, const Point& start,
                    const std::vector<Point>& basis) {
  const Point fine = position_at_one(space, cost, start, 512);
  CHECK_THAT((position_at_one(space, cost, start, 16) - fine).norm() /
                 (position_at_one(space, cost, start, 32) - fine).norm(),
             near(4, 0.1));

  const ro::Leapfrog method{0.2, 0.5};
  const Point momentum = 0.3 * basis.front() - 0.4 * basis.back();
  ro::Stepper stepper(space, cost, method, start, momentum);
  for (const double h : {0.2, 0.2, -0.2, -0.2}) REQUIRE(stepper.step(h) == ro::Outcome::done);
  CHECK((stepper.position() - start).norm() < 1e-12);
  CHECK((stepper.momentum() - momentum).norm() < 1e-12);

  // The two-form is the exterior derivative of p . dq, on a small square of starts.
  const double d = 1e-4;
  const auto circulation = [&](int steps) {
    std::vector<std::pair<Point, Point>> corners;
    for (const auto& [s, t] : {std::pair(-d, -d), {d, -d}, {d, d}, {-d, d}, {-d, -d}}) {
      Point v = s * basis[0] + t * basis[1];
      Point q = start;
      space.flow(start, v, q);
      ro::Stepper moved(space, cost, method, q, momentum + t * basis[0] + s * basis.back());
      take_steps(moved, steps);
      corners.emplace_back(moved.position(), moved.momentum());
    }
    double sum = 0;
    for (std::size_t i = 0; i < 8; ++i) {
      Point side = corners[i / 2 + 1].first - corners[i / 2].first;
      const auto& [q, p] = corners[(i + 1) / 2];
      space.step_to_frame(q, side);
      sum += p.cwiseProduct(side).sum() / 2;
    }
    return sum;
  };
  CHECK_THAT(circulation(3) / circulation(0), near(std::exp(-0.5 * 0.6), 1e-5));
}

}  // namespace

TEST_CASE("The Karcher mean takes a few steps at any condition") {
  const double condition = GENERATE(10, 1e3, 1e6);
  std::mt19937_64 random(1);
  Karcher ten;
  for (int i = 0; i < 10; ++i) ten.matrices.push_back(with_condition(10, condition, random));
  solve_within(25, ro::PositiveDefinite(10), ten, MatrixXd::Identity(10, 10));

  // The mean X of two is the solution of X A^-1 X = B, at any scale.
  const Karcher two{{1e-20 * ten.matrices[0], 1e-20 * ten.matrices[1]}};
  const MatrixXd mean = solve_within(40, ro::PositiveDefinite(10), two, two.matrices[0]).point;
  CHECK((mean * two.matrices[0].llt().solve(mean) - two.matrices[1]).norm() <
        1e-5 * two.matrices[1].norm());
}

TEST_CASE("The centroid of opposite points of hyperbolic space is between them") {
  const double distance = GENERATE(2, 4, 8);
  std::mt19937_64 random(2);
  const MatrixXd directions = gaussian(4, 5, random).colwise().normalized();
  Centroid cost{MatrixXd::Constant(5, 10, std::cosh(distance))};
  cost.points.bottomRows(4) << std::sinh(distance) * directions, -std::sinh(distance) * directions;
  const ro::Hyperbolic space(5);
  CHECK((solve_within(25, space, cost, space.random_point(random)).point - VectorXd::Unit(5, 0))
            .norm() < 1e-6);
}

TEST_CASE("A matrix is completed, however its factors are balanced") {
  using Factors = ro::FixedRank<>::Point;
  const double imbalance = GENERATE(1, 1e4);
  std::mt19937_64 random(3);
  const MatrixXd truth = gaussian(200, 4, random) * gaussian(4, 200, random);
  const MatrixXd seen = (gaussian(200, 200, random).array() > 0.8416).cast<double>();
  const auto misfit = [&](const Factors& q, Factors& gradient) {
    const auto& [left, right] = q;
    const MatrixXd errors = seen.cwiseProduct(left * right.transpose() - truth);
    gradient = {errors * right, errors.transpose() * left};
    return errors.squaredNorm() / 2;
  };
  const MatrixXd skew = with_condition(4, imbalance, random);
  const Factors start(gaussian(200, 4, random) * skew, gaussian(200, 4, random) * skew.inverse());
  const auto [left, right] = solve_within(80, ro::FixedRank(200, 200, 4), misfit, start).point;
  CHECK((left * right.transpose() - truth).norm() < 1e-6 * truth.norm());
}

TEST_CASE("The splittings keep their theorems in a metric") {
  const Karcher mean{{MatrixXd{{2, 1}, {1, 3}}, MatrixXd{{1, -0.5}, {-0.5, 0.5}}}};
  check_theorems(ro::PositiveDefinite(2), mean, MatrixXd{{3, 1}, {1, 1}},
                 {MatrixXd{{1, 0}, {0, 0}}, MatrixXd{{0, 1}, {1, 0}}, MatrixXd{{0, 0}, {0, 1}}});
  check_theorems(ro::Hyperbolic(3), Centroid{MatrixXd{{3, 1.25}, {2, 0}, {-2, 0.75}}},
                 vec({1.5, 1, 0.5}), {vec({0, 1, 0}), vec({0, 0, 1})});
}

TEST_CASE("A start outside the set is projected or refused by name") {
  const Karcher cost{{MatrixXd::Identity(2, 2)}};
  CHECK_REFUSED(ro::minimize(ro::PositiveDefinite(2), cost, MatrixXd{{1, 2}, {2, 1}}),
                "not positive definite");
  CHECK(ro::minimize(ro::PositiveDefinite(2), cost, MatrixXd{{2, 1}, {0, 2}}, {.max_iterations = 0})
            .point == MatrixXd{{2, 0.5}, {0.5, 2}});
  CHECK(ro::minimize(ro::Hyperbolic(3), Centroid{vec({1, 0, 0})}, vec({-7, 2, 2}),
                     {.max_iterations = 0})
            .point == vec({3, 2, 2}));
  auto flat = ro::FixedRank(3, 3, 2).zero();
  CHECK_REFUSED(ro::detail::project_start(ro::FixedRank(3, 3, 2), flat), "rank below k");
  CHECK_REFUSED(ro::FixedRank(3, 2, 3), "cannot have the rank");
}

TEST_CASE("Streaming PCA, and what the other methods say of its noise") {
  std::mt19937_64 random(4);
  const MatrixXd data = VectorXd::LinSpaced(20, 1, 20).cwiseInverse().cwiseSqrt().asDiagonal() *
                        gaussian(20, 2000, random);
  const MatrixXd covariance = data * data.transpose() / 2000;
  const auto minibatch = [&](const VectorXd& q, VectorXd& gradient) {
    const auto batch =
        data.middleCols(std::uniform_int_distribution<Index>(0, 39)(random) * 50, 50);
    gradient = batch * (batch.transpose() * q) / -25;
    return q.dot(gradient) / 2;
  };
  const ro::Sphere sphere(20);
  const auto result = ro::minimize(sphere, minibatch, VectorXd::Ones(20), ro::Stochastic{},
                                   {.max_iterations = 5000});
  CHECK(result.status == ro::Status::max_iterations);
  CHECK(result.evaluations == 5001);
  CHECK(result.point.dot(covariance * result.point) >
        0.999 * covariance.selfadjointView<Eigen::Lower>().eigenvalues().maxCoeff());

  const auto descent = ro::minimize(sphere, minibatch, VectorXd::Ones(20),
                                    ro::GradientDescent{1e-3}, {.max_iterations = 5000});
  CHECK(descent.status == ro::Status::max_iterations);
  const auto automatic = ro::minimize(sphere, minibatch, VectorXd::Ones(20));
  CHECK_FALSE(automatic.converged());
  for (const auto& message : {descent.message, automatic.message})
    CHECK_THAT(message, mentions("does not repeat") && mentions("Stochastic"));
}

TEST_CASE("The nearest positive definite matrix, next to the edge of the cone or on it") {
  std::mt19937_64 random(5);
  for (const VectorXd& spectrum :
       {vec({2, 0.1, 1e-3, 1e-7}), vec({3, 1, -0.5}), vec({1, -1e-3, -2})}) {
    const MatrixXd target = with_spectrum(spectrum, random);
    const auto distance = [&](const MatrixXd& x, MatrixXd& gradient) {
      return (gradient = 2 * (x - target)).squaredNorm() / 4;
    };
    const Index n = spectrum.size();
    const auto result = ro::minimize(ro::PositiveDefinite(n), distance, MatrixXd::Identity(n, n),
                                     {.max_iterations = 5000});
    const double least = spectrum.cwiseMin(0).squaredNorm();
    INFO(result);
    CHECK(result.converged());
    CHECK_THAT(result.value, near(least, 1e-8 * least + 1e-12));
  }
}

TEST_CASE("Under a mass, a matrix of order 1 stays positive") {
  double lowest = 1;
  const auto cost = [&](const MatrixXd& x, MatrixXd& gradient) {
    lowest = std::min(lowest, x(0, 0));
    gradient(0, 0) = 1;
    return x(0, 0) + 1;
  };
  const auto space = ro::with_kinetic_energy(ro::PositiveDefinite(1), ro::DiagonalMass(vec({2})));
  ro::minimize(space, cost, MatrixXd::Ones(1, 1), {.max_iterations = 100});
  CHECK(lowest > 0);
  CHECK(lowest < 1e-3);
}

TEST_CASE("However deeply it is nested, a matrix keeps its metric and its own step") {
  // Four copies of a far vector beside trace(S X) - log det X, which is least at the inverse of S.
  using Pair = std::tuple<MatrixXd, MatrixXd>;
  const ro::Power space(ro::Power(ro::Product(ro::Euclidean(2), ro::PositiveDefinite(2)), 2), 2);
  const MatrixXd s{{3, 1}, {1, 1}};
  const auto cost = [&](const Pair& point, Pair& gradient) {
    const auto& [x, matrices] = point;
    double value = (std::get<0>(gradient) = x / 100).cwiseProduct(x).sum() / 2;
    for (Index j = 0; j < 8; j += 2) {
      const Eigen::Matrix2d m = matrices.middleCols(j, 2);
      std::get<1>(gradient).middleCols(j, 2) = s - m.inverse();
      value += s.cwiseProduct(m).sum() - std::log(m.determinant());
    }
    return value;
  };
  const auto start = [](double far, double size) {
    return Pair(MatrixXd::Constant(2, 4, far), size * MatrixXd::Identity(2, 2).replicate(1, 4));
  };
  // In the metric the gradient at X = 10 I is 10 S - I.
  CHECK_THAT(ro::minimize(space, cost, start(0, 10), {.max_iterations = 0}).gradient_norm,
             near(2 * (10 * s - MatrixXd::Identity(2, 2)).norm(), 1e-12));
  const auto result = ro::minimize(space, cost, start(GENERATE(1e3, 1e4, 1e5), 1));
  INFO(result);
  CHECK(result.converged());
  CHECK_THAT(result.value, near(4 * (2 + std::log(2.0)), 1e-7));
}
