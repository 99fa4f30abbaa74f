// The library reads only the members of a manifold that concepts.hpp names.
#include "fixtures.hpp"

namespace user_manifolds {

/// The unit sphere, with members that have the names of what the stock manifolds offer in private.
struct Ball {
  static int constraint_count() { return 1; }
  static void constraints(const VectorXd& q, VectorXd& g) { g[0] = q.squaredNorm() - 1; }
  static void jacobian(const VectorXd& q, MatrixXd& matrix) { matrix = 2 * q.transpose(); }

  static constexpr bool has_inequalities = true, is_box = true, has_edge = true, is_quotient = true;
  using Geometry = int;
  static double base() { return -1; }
  static double matrix() { return 0; }
  static double factors() { return 0; }
  static double reduction() { return 0; }
  static double processes() { return 0; }
  static double violation(const VectorXd& /*q*/) { return 7; }
  static bool project_start(auto&&... /*arguments*/) { return false; }
  static bool move_inside(auto&&... /*arguments*/) { return false; }
};

TEST_CASE("A member with any other name is the user's own") {
  const auto result = ro::minimize(Ball{}, distance_to(vec({0, 3, 4})), vec({2, 0, 0}));
  CHECK(result.converged());
  CHECK((result.point - vec({0, 0.6, 0.8})).norm() < 1e-7);
  CHECK(result.constraint_violation < 1e-14);
}

/// A user's name for the unit square.
struct Square : ro::Bounded<ro::Euclidean<>> {
  Square() : Bounded(ro::Euclidean(2), vec({0, 0}), vec({1, 1})) {}
};

TEST_CASE("A class that is derived from a stock manifold keeps its bounds") {
  const auto result = ro::minimize(Square(), distance_to(vec({3, 0.5})), vec({0.2, 0.2}));
  CHECK(result.converged());
  CHECK((result.point - vec({1, 0.5})).norm() < 1e-7);
}

}  // namespace user_manifolds
