// Bounds, inequalities and the simplex, and the multipliers of every kind of constraint.
#include "problems/inequalities.hpp"

#include "rooms.hpp"

namespace {

Room room_of(const problems::InequalityProgram& problem) {
  const VectorXd start = problems::as_vector(problem.program.start);
  const auto filled = [&](std::vector<double> bounds) {
    bounds.resize(problem.program.start.size(), bounds.back());
    return problems::as_vector(bounds);
  };
  return {{surface_of(problem.program.zero, start), filled(problem.lower), filled(problem.upper)},
          problem.positive.at(start).size(),
          [=](const VectorXd& q, VectorXd& c) { c = -problem.positive.at(q); },
          [=](const VectorXd& q, MatrixXd& jacobian) { jacobian = -problem.positive.jacobian(q); }};
}

}  // namespace

TEST_CASE("The standard problems with inequalities reach their published values") {
  for (const auto& problem : problems::inequality_problems()) {
    const Room space = room_of(problem);
    const auto bounds = ro::detail::layout_of(space, space.zero()).bounds;
    Index outside = 0;
    const auto cost = [&](const VectorXd& q, VectorXd& gradient) {
      outside += (q.array() < bounds.lower.array() || q.array() > bounds.upper.array()).count();
      return problem.program(q, gradient);
    };
    const auto result = ro::minimize(space, cost, problems::as_vector(problem.program.start));
    INFO(problem.program.name << ": " << result);
    CHECK(result.converged());
    CHECK_THAT(result.value,
               near(problem.program.least, 1e-8 * std::abs(problem.program.least) + 1e-11));
    CHECK(outside == 0);
  }
}

TEST_CASE("Random quadratic programs with a planted solution and multipliers") {
  for_seeds(0, [](std::uint64_t seed) {
    std::mt19937_64 random(seed);
    const Index n = 4 + static_cast<Index>(seed % 13);
    const Index m = 1 + static_cast<Index>(seed % 7);
    const Quadratic bowl{with_spectrum(VectorXd::LinSpaced(n, 1, 30), random)};
    const MatrixXd rows = gaussian(m, n, random);
    const VectorXd solution = gaussian(n, 1, random);
    // Every third bound and the first quarter as many rows are strongly active; the others are
    // clear.
    VectorXd lambda = VectorXd::Zero(m + n);
    VectorXd levels = rows * solution + all(m, 0.1);
    VectorXd lower = solution - all(n, 0.2);
    for (Index i = 0; i < std::min(m, n / 4); ++i) levels[i] -= (lambda[i] = 1) / 10;
    for (Index i = 0; i < n; i += 3) {
      lower[i] = solution[i];
      lambda[m + i] = -2;
    }
    const VectorXd load =
        2 * bowl.a * solution + rows.transpose() * lambda.head(m) + lambda.tail(n);
    const auto cost = [&](const VectorXd& q, VectorXd& gradient) {
      const double value = bowl(q, gradient) - load.dot(q);
      gradient -= load;
      return value;
    };
    const Room space = room(open_space(n), lower, all(n, INFINITY), rows, levels);
    const auto result = ro::minimize(space, cost, 10 * gaussian(n, 1, random));
    INFO(result);
    CHECK(result.converged());
    CHECK((result.point - solution).norm() < 1e-5);
    CHECK((ro::multipliers(space, cost, result.point) - lambda).norm() < 1e-3);
  });
}

TEST_CASE("Every method finds the nearest point of the simplex, from a vertex that it must leave") {
  const auto cost = distance_to(vec({0.9, 0.5, -1, 0.1}));
  const auto check = [&](const auto& method) {
    const auto result = ro::minimize(ro::Simplex(4), cost, vec({0, 0, 1, 0}), method);
    INFO(result);
    CHECK(result.converged());
    CHECK((result.point - vec({0.7, 0.3, 0, 0})).norm() < 1e-7);
    CHECK(result.point.tail(2).isZero(0));
  };
  check(ro::Automatic{});
  check(ro::Adaptive{0.3, 2});
  for (const auto& scheme : fixed_step_methods<ro::Simplex<>>(0.3)) check(scheme);
  CHECK(
      (ro::multipliers(ro::Simplex(4), cost, vec({0.7, 0.3, 0, 0})) - vec({0.4, 0, 0, -2.4, -0.2}))
          .norm() < 1e-14);
}

TEST_CASE("A logarithm and a root are safe, from a start on the bound or outside it") {
  const VectorXd energies = vec({0, 1, 2, 9});
  const auto free_energy = [&](const VectorXd& p, VectorXd& gradient) {
    REQUIRE(p.minCoeff() >= 0);
    gradient = energies.array() + p.array().log() + 1;
    return p.dot(gradient) - p.sum();
  };
  const auto root = [](const VectorXd& q, VectorXd& gradient) {
    REQUIRE(q.minCoeff() >= 0);
    gradient = 0.5 / q.array().sqrt();
    return q.array().sqrt().sum();
  };
  for (const VectorXd& start : {vec({0, 0, 0, 1}), vec({-3, 5, 0.2, 1})}) {
    const auto gibbs = ro::minimize(ro::Simplex(4), free_energy, start);
    INFO(gibbs);
    CHECK(gibbs.converged());
    CHECK_THAT(gibbs.value, near(-std::log((-energies).array().exp().sum()), 1e-9));
    const auto corner = ro::minimize(room(open_space(4), all(4, 0), all(4, 9)), root, start);
    CHECK(corner.converged());
    CHECK(corner.value == 0);
  }
}

TEST_CASE("Bounds on a sphere, from the wrong side of it") {
  const auto result = ro::minimize(room(implicit_sphere(4), all(4, 0), all(4, 0.75)),
                                   distance_to(vec({10, 3, 4, -1})), all(4, -1));
  CHECK(result.converged());
  CHECK((result.point - vec({0.75, 0.6 * std::sqrt(7.0) / 4, 0.8 * std::sqrt(7.0) / 4, 0})).norm() <
        1e-7);
}

TEST_CASE("A stationary corner whose bounds are weakly active is not taken for a minimum") {
  // The second cost falls only between the two bounds, and the third only outside them.
  const bool bounds = GENERATE(true, false);
  const auto from_corner = [=](const MatrixXd& a) {
    const Room square =
        bounds ? room(open_space(2), all(2, 0), all(2, 1))
               : room(open_space(2), all(2, -9), all(2, 1), -MatrixXd::Identity(2, 2), all(2, 0));
    return ro::minimize(square, Quadratic{a}, all(2, 0)).status;
  };
  CHECK(from_corner(-MatrixXd::Identity(2, 2)) == ro::Status::stationary_start);
  CHECK(from_corner(MatrixXd{{1, -2}, {-2, 1}}) == ro::Status::stationary_start);
  CHECK(from_corner(MatrixXd{{1, 2}, {2, 1}}) == ro::Status::converged);
}

TEST_CASE("A large quadratic with half of its coordinates at a bound") {
  const Index n = 20'000;
  const Eigen::ArrayXd wave = (VectorXd::LinSpaced(n, 0, n) / 7).array().sin();
  const auto times_a = [=](const VectorXd& q) {
    VectorXd product = 2.1 * q;
    product.head(n - 1) -= q.tail(n - 1);
    product.tail(n - 1) -= q.head(n - 1);
    return product;
  };
  const VectorXd load = times_a(wave.max(0)).array() + wave.min(0);
  const auto cost = [&](const VectorXd& q, VectorXd& gradient) {
    return q.dot((gradient = times_a(q) - load) - load) / 2;
  };
  const auto result =
      ro::minimize(room(open_space(n), all(n, 0), all(n, INFINITY)), cost, all(n, 1));
  CHECK(result.converged());
  CHECK((result.point.array() - wave.max(0)).abs().maxCoeff() < 1e-5);
  CHECK(result.evaluations < 150);
}

TEST_CASE("Crossed bounds and an empty set are refused by name") {
  const auto cost = distance_to(all(2, 0));
  CHECK_REFUSED(ro::Bounded(ro::Euclidean(2), vec({0, 3}), vec({1, 2})),
                "the bounds of coordinate 1 are crossed");
  CHECK_REFUSED(ro::Bounded(ro::Euclidean(2), vec({0}), vec({1, 2})), "the lower bounds are 1 x 1");
  CHECK_REFUSED(ro::minimize(room(implicit_sphere(2), all(2, 0.8), all(2, 2)), cost, all(2, 1)),
                "The set is empty");
  CHECK_REFUSED(ro::minimize(room(open_space(2), all(2, -9), all(2, 9), MatrixXd{{1, 1}, {-1, -1}},
                                  vec({1, -2})),
                             cost, all(2, 1)),
                "inequality");
}

TEST_CASE("The check of a manifold tests its surface, and not its inequalities") {
  CHECK(ro::check_manifold(room(implicit_sphere(3), all(3, 0), all(3, 1)), vec({1, 0, 0})).passed);
}

TEST_CASE("The multipliers of equalities") {
  const Quadratic cost{vec({3, 5}).asDiagonal()};
  CHECK(ro::multipliers(ro::Sphere(2), cost, vec({1, 0})) == vec({-3}));
  CHECK(ro::multipliers(ro::Euclidean(2), cost, vec({1, 0})).size() == 0);
}
