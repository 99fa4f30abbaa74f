// How runs end at points that meet the KKT conditions, and at those that only seem to.
#include <Eigen/Geometry>

#include "rooms.hpp"

TEST_CASE("A linear program ends at its optimum, be that a vertex, a face or a ray") {
  struct Program {
    VectorXd cost;
    MatrixXd rows;
    VectorXd levels, start;
    double least;
  };
  // But for the last, the cost is a multiple of a row, whose level so gives the least value.
  const std::vector<Program> programs{
      {vec({3, -4}), MatrixXd{{-3, 4}}, vec({2}), vec({4, 2}), -2},
      {vec({-3, 1}), MatrixXd{{3, -1}}, vec({1}), vec({0, 0}), -1},
      {vec({-1, 1}), MatrixXd{{1, -1}}, vec({-1}), vec({0, 0}), 1},
      {vec({2, -1, -1}), MatrixXd{{-2, 1, 1}}, vec({2}), vec({0, 0, 0}), -2},
      {vec({0, 1}), MatrixXd{{-3, -2}, {3, -1}, {3, 0}}, vec({-1, 2, 1}), vec({0, 0}), 0}};
  for (const Program& program : programs) {
    const Index n = program.cost.size();
    const auto cost = [&](const VectorXd& q, VectorXd& gradient) {
      return (gradient = program.cost).dot(q);
    };
    const auto result =
        ro::minimize(room(open_space(n), all(n, 0), all(n, HUGE_VAL), program.rows, program.levels),
                     cost, program.start, {.max_evaluations = 200});
    INFO(program.cost.transpose() << ": " << result);
    CHECK(result.converged());
    CHECK_THAT(result.value, near(program.least, 1e-12));
    CHECK(result.point.norm() < 100);
  }
}

TEST_CASE("A factorisation leaves a saddle that falls only if two entries rise together") {
  const MatrixXd target{{4, 0}, {5, 1}};
  const auto cost = [&](const VectorXd& q, VectorXd& gradient) {
    const MatrixXd left = q.head(4).reshaped(2, 2);
    const MatrixXd right = q.tail(4).reshaped(2, 2);
    const MatrixXd error = left * right.transpose() - target;
    gradient << MatrixXd(error * right).reshaped(), MatrixXd(error.transpose() * left).reshaped();
    return error.squaredNorm() / 2;
  };
  // The second column of each factor starts dead. The target times I is a factorisation.
  const auto result = ro::minimize(orthant(8), cost, vec({1, 1, 0, 0, 1, 1, 0, 0}));
  INFO(result);
  CHECK(result.converged());
  CHECK(result.value < 1e-12);
}

TEST_CASE("A force that equals its l1 weight does not hide a saddle") {
  // With |x|, the cost is 1 - x^2 + x^4 on one side, which is least at 3 / 4.
  const double side = GENERATE(-1, 1);
  const auto cost = [&](const VectorXd& q, VectorXd& gradient) {
    const double x = q[0];
    gradient << side - 2 * x + 4 * x * x * x, 2 * (q[1] - 1);
    return 1 + side * x - x * x + x * x * x * x + std::pow(q[1] - 1, 2);
  };
  const auto result =
      ro::minimize(ro::L1Penalized(ro::Euclidean(2), vec({1, 0})), cost, vec({0, 3}));
  CHECK(result.converged());
  CHECK_THAT(result.value, near(0.75, 1e-10));
}

TEST_CASE("A cusp, which has no multipliers, is not converged with few digits") {
  // Problem 13 of Hock and Schittkowski, whose least value is 1.
  const Room cusp{
      {open_space(2), all(2, 0), all(2, HUGE_VAL)},
      1,
      [](const VectorXd& q, VectorXd& c) { c[0] = q[1] - std::pow(1 - q[0], 3); },
      [](const VectorXd& q, MatrixXd& jacobian) { jacobian << 3 * std::pow(1 - q[0], 2), 1; }};
  const auto result = ro::minimize(cusp, distance_to(vec({2, 0})), vec({-2, -2}));
  INFO(result);
  CHECK(result.status == ro::Status::stalled);
  CHECK(std::string_view(result.message.c_str()).find("cusp") != std::string_view::npos);
  CHECK_THAT(result.value, near(1, 1e-3));
}

TEST_CASE("A gradient of the wrong sign is named in the corner that it presses into") {
  const auto cost = [](const VectorXd& q, VectorXd& gradient) {
    return (gradient = -2 * (q.array() - 0.3)).squaredNorm() / 4;
  };
  CHECK(ro::minimize(orthant(2), cost, all(2, 0)).status == ro::Status::inconsistent_gradient);
}

TEST_CASE("A logarithm that falls without end beside a bound is unbounded") {
  const auto cost = [](const VectorXd& q, VectorXd& gradient) {
    gradient << -1 / (1 + q[0]), 2 * (q[1] - 1);
    return std::pow(q[1] - 1, 2) - std::log1p(q[0]);
  };
  CHECK(ro::minimize(orthant(2), cost, vec({1, 2})).status == ro::Status::unbounded);
}

TEST_CASE("A likelihood that underflows at the start is no minimum") {
  const auto bell = curve([](double x) { return -std::exp(-x * x); },
                          [](double x) { return 2 * x * std::exp(-x * x); });
  CHECK(minimize_freely(bell, vec({100})).status == ro::Status::stalled);
}

TEST_CASE("A line is fitted to times that are far from their origin") {
  const double origin = GENERATE(1e4, 1e6, 1e7, 31622777.0, 1e8, 421696503.0, 1e9);
  const VectorXd offsets = VectorXd::LinSpaced(101, -50, 50) / 32;
  const VectorXd times = offsets.array() + origin;
  // The misfit is even and sums to 0, so no line takes anything from it.
  const VectorXd misfit = (offsets.array().square() - offsets.squaredNorm() / 101) / 8;
  const VectorXd data = 3 + (offsets / 2 + misfit).array();
  const auto cost = [&](const VectorXd& line, VectorXd& gradient) {
    const VectorXd error = line[0] * times.array() + line[1] - data.array();
    gradient << error.dot(times), error.sum();
    return error.squaredNorm() / 2;
  };
  const auto result = minimize_freely(cost, vec({0, 0}));
  INFO(origin << ": " << result);
  CHECK(result.converged());
  CHECK_THAT(2 * result.value / misfit.squaredNorm(), near(1, 1e-4));
}

TEST_CASE("A turn about a far origin is solved, or called too ill-conditioned") {
  const unsigned seed = GENERATE(range(0U, 120U));
  const double origin = seed == 0 ? 100 : std::pow(10, 5 + seed / 40.0);
  std::mt19937_64 random(seed);
  const Eigen::Matrix2Xd cloud = gaussian(2, 20, random);
  const Eigen::Vector2d centre(origin / 10, origin);
  const Eigen::Matrix2Xd from = cloud.colwise() + centre;
  const Eigen::Matrix2Xd to = (Eigen::Rotation2Dd(0.3).matrix() * cloud).colwise() + centre;
  // The point is a cosine, a sine and a translation. The clouds match, so the least value is 1.
  const auto cost = [&](const VectorXd& q, VectorXd& gradient) {
    const Eigen::Matrix2d turn{{q[0], -q[1]}, {q[1], q[0]}};
    const Eigen::Matrix2Xd error = (turn * from).colwise() + Eigen::Vector2d(q.tail(2)) - to;
    const Eigen::Matrix2d by_turn = error * from.transpose();
    gradient << by_turn.trace(), by_turn(1, 0) - by_turn(0, 1), error.rowwise().sum();
    return 1 + error.squaredNorm() / 2;
  };
  const auto result = ro::minimize(quadrics(MatrixXd{{1, 1, 0, 0}}, vec({1})), cost,
                                   vec({1, 0, 0, 0}), {.max_evaluations = seed == 0 ? 2000 : 150});
  INFO(origin << ": " << result);
  CHECK((result.converged() || origin > 100));
  CHECK((!result.converged() || result.value < 1 + 1e-4));
}

TEST_CASE("A small misfit that a symmetry leaves flat is converged") {
  const unsigned seed = GENERATE(range(0U, 12U));
  const double miss = std::pow(10, -4 - seed / 3.0);
  std::mt19937_64 random(seed);
  // u v' keeps its value as u grows and v shrinks. It misses by the second eigenvalue.
  const MatrixXd target = with_spectrum(vec({2, miss, 0}), random);
  const auto cost = [&](const VectorXd& x, VectorXd& gradient) {
    const MatrixXd error = x.head(3) * x.tail(3).transpose() - target;
    gradient << 2 * error * x.tail(3), 2 * error.transpose() * x.head(3);
    return error.squaredNorm();
  };
  const auto result = ro::minimize(ro::Euclidean(6), cost, VectorXd(gaussian(6, 1, random)));
  INFO(miss << ": " << result);
  CHECK(result.converged());
  CHECK_THAT(result.value, near(miss * miss, 1e-6 * miss * miss + 1e-14));
}

TEST_CASE("The edge of the cone is reached under an l1 term too") {
  const MatrixXd target{{1, 3}, {3, -2}};  // the negative eigenvalue is -(1 + sqrt 45) / 2
  const auto cost = [&](const MatrixXd& x, MatrixXd& gradient) {
    return (gradient = x - target).squaredNorm() / 2;
  };
  const auto result =
      ro::minimize(ro::L1Penalized(ro::PositiveDefinite(2), 0.0), cost, MatrixXd::Identity(2, 2));
  INFO(result);
  CHECK(result.converged());
  CHECK_THAT(result.value, near(std::pow(1 + std::sqrt(45.0), 2) / 8, 1e-6));
}

TEST_CASE("The nearest semidefinite matrix of rank 2 is converged") {
  std::mt19937_64 random(GENERATE(1U, 2U, 3U));
  const MatrixXd target = with_spectrum(vec({-1.25, 0.5, 2}), random);
  const auto cost = [&](const MatrixXd& x, MatrixXd& gradient) {
    return (gradient = 2 * (x - target)).squaredNorm() / 4;
  };
  const auto result = ro::minimize(ro::PositiveDefinite(3), cost, MatrixXd::Identity(3, 3));
  INFO(result);
  CHECK(result.converged());
  CHECK_THAT(result.value, near(1.25 * 1.25, 1e-7));
}

TEST_CASE("A covariance in unlike units is no plateau") {
  const MatrixXd sample{{1e6, 6e9}, {6e9, 1e14}};
  const auto cost = [&](const MatrixXd& x, MatrixXd& gradient) {
    const Eigen::LLT<MatrixXd> root(x);
    const MatrixXd inverse = root.solve(MatrixXd::Identity(2, 2));
    gradient = inverse - inverse * sample * inverse;
    return 2 * root.matrixLLT().diagonal().array().log().sum() + (inverse * sample).trace();
  };
  const auto result = ro::minimize(ro::PositiveDefinite(2), cost, MatrixXd::Identity(2, 2));
  INFO(result);
  CHECK(result.converged());
  CHECK_THAT(result.value, near(std::log(0.64e20) + 2, 1e-5));
}

TEST_CASE("Constraints are blamed only if differences contradict their Jacobian") {
  const auto circle = [](const VectorXd& q, VectorXd& g) { g[0] = q.squaredNorm() - 1; };
  const auto at_fault = [](const Surface& surface, const VectorXd& q) {
    return ro::detail::constraints_are_at_fault(surface, q);
  };
  CHECK_FALSE(at_fault(implicit_sphere(2), vec({0.6, 0.8})));
  CHECK(at_fault(
      {2, 1, circle, [](const VectorXd& q, MatrixXd& jacobian) { jacobian << 2 * q[0], q[1]; }},
      vec({0.6, 0.8})));
  // The Jacobian of x^2 = y^2 vanishes at the origin, and is right.
  CHECK_FALSE(at_fault(quadrics(MatrixXd{{1, -1}}, vec({0})), vec({0, 0})));
}

TEST_CASE("A result gives the largest violation of its constraints") {
  const auto violation = [](const auto& space, const VectorXd& q) {
    return ro::detail::largest_violation(space, q);
  };
  const Room cap = room(implicit_sphere(2), all(2, -9), all(2, 9), MatrixXd{{2, 0}}, vec({1}));
  CHECK(violation(cap, vec({0, 0.5})) == 0.75);
  CHECK(violation(cap, vec({1, 0})) == 1);
  CHECK(violation(ro::Sphere(2), vec({0, 2})) == 3);

  // No double has the square 2, so the violation cannot be 0.
  const auto result =
      ro::minimize(quadrics(MatrixXd{{1, 0}}, vec({2})), distance_to(vec({1, 1})), vec({1, 0}));
  CHECK(result.constraint_violation > 0);
  CHECK(result.constraint_violation < 1e-15);
}
