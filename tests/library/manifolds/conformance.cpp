// One suite for every stock manifold: it conforms, and every method and mass finds its nearest
// point.
#include <complex>

#include "fixtures.hpp"

namespace {

using Complex = std::complex<double>;
using ro::detail::flattened;

MatrixXd metric() { return second_difference(5) / 4 + MatrixXd::Identity(5, 5); }

const Constraints sum_of_entries = [](const VectorXd& q, VectorXd& g) { g[0] = q.sum(); };
const Jacobian row_of_ones = [](const VectorXd& /*q*/, MatrixXd& matrix) { matrix.setOnes(); };

// clang-format off
struct Flat { static auto make() { return ro::Euclidean(4); } };
struct RealSphere { static auto make() { return ro::Sphere(5); } };
struct ComplexSphere { static auto make() { return ro::Sphere<Complex>(3); } };
struct Frames { static auto make() { return ro::Stiefel(5, 2); } };
struct Unitary { static auto make() { return ro::Stiefel<Complex>(3, 3); } };
struct Subspaces { static auto make() { return ro::Grassmann(5, 2); } };
struct Rotations3 { static auto make() { return ro::Rotations<double, 3>(); } };
struct Rotations4 { static auto make() { return ro::Rotations(4); } };
struct UnitColumns { static auto make() { return ro::Oblique(3, 4); } };
struct Phases { static auto make() { return ro::Oblique<Complex>(1, 4); } };
struct Ellipsoid { static auto make() { return ro::GeneralizedStiefel(metric()); } };
struct SparseFrames { static auto make() { return ro::GeneralizedStiefel(metric().sparseView(), 2); } };
struct Pair { static auto make() { return ro::Product(ro::Rotations<double, 3>(), ro::Euclidean(2)); } };
struct MixedPair { static auto make() { return ro::Product(ro::Sphere<Complex>(2), implicit_sphere(3)); } };
struct Copies { static auto make() { return ro::Power(ro::Rotations<double, 3>(), 3); } };
struct Table { static auto make() { return ro::Euclidean(3, 2); } };
struct PhaseVector { static auto make() { return ro::Phases(4); } };
struct Poses { static auto make() { return ro::Power(Pair::make(), 3); } };
struct Quadrics { static auto make() { return two_constraints(); } };
struct Slice { static auto make() { return ro::Constrained(ro::Sphere(5), 1, sum_of_entries, row_of_ones); } };
struct Cone { static auto make() { return ro::PositiveDefinite(3); } };
struct Hyperboloid { static auto make() { return ro::Hyperbolic(4); } };
struct LowRank { static auto make() { return ro::FixedRank(4, 3, 2); } };
struct Weights { static auto make() { return ro::Simplex(4); } };
struct Cap { static auto make() { return ro::Bounded(ro::Sphere(3), vec({0, -1, -1}), vec({1, 1, 0.5})); } };
struct HalfSphere { static auto make() { return ro::Inequalities(ro::Sphere(5), 1, sum_of_entries, row_of_ones); } };
struct Mixture { static auto make() { return ro::Power(ro::Product(ro::Simplex(3), ro::PositiveDefinite(2), ro::Sphere(2)), 2); } };
// clang-format on

/// The squared distance to a random point of the manifold, from a start near it.
template <class M>
struct Homing {
  using Point = ro::PointOf<M>;

  explicit Homing(const M& manifold, std::mt19937_64& random)
      : target(manifold.random_point(random)), start(target) {
    const VectorXd moved = flattened(target) + 0.2 * gaussian(flattened(target).size(), 1, random);
    ro::detail::unflatten(moved.data(), start);
  }

  double operator()(const Point& q, Point& gradient) const {
    if constexpr (std::is_same_v<M, ro::Grassmann<>>) {
      gradient = -target * (target.transpose() * q);
      return (static_cast<double>(q.cols()) - (target.transpose() * q).squaredNorm()) / 2;
    } else {
      const VectorXd away = flattened(q) - flattened(target);
      ro::detail::unflatten(away.data(), gradient);
      return away.squaredNorm() / 2;
    }
  }

  Point target, start;
};

template <class M>
double violation(const M& manifold, const ro::PointOf<M>& q) {
  VectorXd g = VectorXd::Zero(manifold.constraint_count());
  manifold.constraints(q, g);
  return g.norm();
}

template <class Space, class M, class Method>
void check_arrival(const Space& space, const M& manifold, const Homing<M>& problem,
                   const Method& method) {
  const auto result = ro::minimize(space, problem, problem.start, method);
  INFO(result);
  CHECK(result.converged());
  CHECK_THAT(result.value, near(0, 1e-14));
  CHECK(violation(manifold, result.point) < 1e-14);
}

// Each takes seconds to compile, so the usual build has a few, and .ci/run has them
// all.
#ifdef RATTLEOPT_EVERY_COMBINATION
using Stock = std::tuple<Flat, RealSphere, ComplexSphere, Frames, Unitary, Subspaces, Rotations3,
                         Rotations4, UnitColumns, Phases, Ellipsoid, SparseFrames, Pair, MixedPair,
                         Copies, Table, PhaseVector, Poses, Quadrics, Slice, Cone, Hyperboloid,
                         LowRank, Weights, Cap, HalfSphere, Mixture>;
using Combined = std::tuple<RealSphere, Frames, Subspaces, UnitColumns, SparseFrames, Pair, Slice,
                            Cone, Hyperboloid>;
#else
using Stock = std::tuple<RealSphere, Frames, UnitColumns, Cone, Hyperboloid, LowRank>;
#endif

}  // namespace

TEMPLATE_LIST_TEST_CASE("Every stock manifold conforms, and is solved on", "", Stock) {
  const auto manifold = TestType::make();
  std::mt19937_64 random(7);
  const Homing problem(manifold, random);
  const ro::Check check = ro::check_manifold(manifold, problem.target);
  INFO(check);
  CHECK(check.passed);
  CHECK(violation(manifold, problem.target) < 1e-14);
  random.seed(7);
  CHECK(manifold.random_point(random) == problem.target);
  CHECK(ro::check_gradient(manifold, problem, problem.start).passed);
  check_arrival(manifold, manifold, problem, ro::Automatic{});
}

#ifdef RATTLEOPT_EVERY_COMBINATION
TEMPLATE_LIST_TEST_CASE("A stock manifold", "", Combined) {
  const auto manifold = TestType::make();
  std::mt19937_64 random(7);
  const Homing problem(manifold, random);
  const Index size = flattened(problem.target).size();

  SECTION("runs every method") {
    check_arrival(manifold, manifold, problem, ro::Adaptive{0.25, 2});
    // In a metric, the curvature of this cost grows as the square of the point.
    const double step = ro::MetricManifold<decltype(TestType::make())> ? 0.05 : 0.25;
    for (const auto& scheme : fixed_step_methods<decltype(TestType::make())>(step)) {
      check_arrival(manifold, manifold, problem, scheme);
    }
  }

  SECTION("takes a mass matrix") {
    using Point = ro::PointOf<decltype(manifold)>;
    std::vector<Index> orders{size};
    if constexpr (requires { problem.target.rows(); }) {
      orders = {problem.target.rows(), problem.target.size()};
    }
    for (const Index order : orders) {
      const ro::DenseMass mass(second_difference(order) + MatrixXd::Identity(order, order));
      const auto space = ro::with_kinetic_energy(manifold, mass);
      check_arrival(space, manifold, problem, ro::Automatic{});

      // The step is the one that Newton's method gives on the same constraints.
      ro::Stepper stepper(space, problem, ro::Leapfrog{0.5, 0}, problem.start);
      Point expected = stepper.position();
      Point momentum = expected;
      ro::detail::NewtonGeometry newton(manifold, mass, expected);
      REQUIRE(newton.linearize_at(manifold, mass, stepper.position()));
      REQUIRE(newton.drift(manifold, mass, stepper.position(),
                           ro::scaled(-0.25, stepper.gradient()), 0.5, expected, momentum));
      take_steps(stepper, 1);
      CHECK((flattened(stepper.position()) - flattened(expected)).norm() < 1e-13);
    }
  }
}

TEST_CASE("Diagonal and relativistic energies beyond the sphere") {
  const auto manifold = UnitColumns::make();
  std::mt19937_64 random(8);
  const Homing problem(manifold, random);
  const VectorXd masses = VectorXd::LinSpaced(flattened(problem.target).size(), 1, 3);
  for (const auto& result :
       {ro::minimize(ro::with_kinetic_energy(manifold, ro::DiagonalMass(masses)), problem,
                     problem.start),
        ro::minimize(ro::with_kinetic_energy(manifold, ro::Relativistic{0.5, 2}), problem,
                     problem.start)}) {
    CHECK(result.converged());
    CHECK_THAT(result.value, near(0, 1e-14));
  }
}
#endif
