// The three schemes against states that a general root finder gave from the paper's equations:
// 20 steps with h = 0.1 and gamma = 0.7; for the adaptive one r = 0.06 and theta = 0.01.
#include "fixtures.hpp"

namespace {

struct Phase {
  VectorXd q, p;
};
struct Trajectory {
  VectorXd q0, p0;
  Phase lie_trotter, leapfrog, adaptive;
  double adaptive_step;
};

const Trajectory unit_mass_run{
    vec({0, 1, 0, 0}),
    vec({1, 0, 1, 1}),
    {vec({-0.36206584307671, 0.27946405128325, -0.83901235792439, 0.29473111910292}),
     vec({-1.57144504188927, 0.15554755430359, 0.87059255682481, 0.40036963391903})},
    {vec({-0.28200847676109, 0.30053433354638, -0.86769022286765, 0.27796404539904}),
     vec({-1.73266939798035, 0.20238943854990, 0.75270094078932, 0.37292166413446})},
    {vec({-0.52306852921305, 0.27788337018006, -0.72211838646608, 0.35738660054890}),
     vec({-0.88179228105341, -0.17680996187125, 0.84167294749672, 0.54753666489485})},
    0.11275526123160};

const Trajectory diagonal_mass_run{
    vec({0, 1, 0, 0}),
    vec({1, 0, 1, 1}),
    {vec({0.91502061540438, 0.11365291752081, -0.38262189781044, 0.05848735794963}),
     vec({-0.25921106417360, 0.59062447576880, -1.60722934879913, -0.09346825625468})},
    {vec({0.92703257498085, 0.10549179846322, -0.35545641461735, 0.05597162396027}),
     vec({-0.21872750336815, 0.58039864210667, -1.46977412573623, -0.14242988336184})},
    {vec({0.86087618289700, 0.17487053260288, -0.47438420732738, 0.05720243339457}),
     vec({-0.42584788617604, 0.87418785567316, -1.82996165956026, 0.05588230921650})},
    0.11776285300669};

const Trajectory two_constraint_run{
    vec({0.5, 0.5, 0.5, 0.5}),
    vec({0.5, -0.5, -0.5, 0.5}),
    {vec({0.41863110483392, 0.50005699280124, -0.68857098551839, -0.31711354420515}),
     vec({-0.26270919077723, 0.35399418481752, 0.03499975922528, 0.13540642090469})},
    {vec({0.40909860685401, 0.51235000330048, -0.68768447550191, -0.31181062544721}),
     vec({-0.27773387655669, 0.32529828943078, -0.01094755933528, 0.19426696636982})},
    {vec({0.36632089387700, 0.54443904060939, -0.71035151175184, -0.25455031628610}),
     vec({-0.31064757388774, 0.14173062499734, -0.26333824416515, 0.59096256720796})},
    0.11627172224852};

template <class Space>
void check_trajectories(const Space& space, const Trajectory& expected,
                        const Quadratic& cost = reference_cost) {
  const auto check = [&](const auto& method, const Phase& end, Index evaluations) {
    ro::Stepper stepper(space, cost, method, expected.q0, expected.p0);
    take_steps(stepper, 20);
    CHECK((stepper.position() - end.q).norm() < 1e-11);
    CHECK((stepper.momentum() - end.p).norm() < 1e-11);
    CHECK(stepper.evaluations() == evaluations);
    return stepper.step_size();
  };
  check(ro::LieTrotter{.step = 0.1, .damping = 0.7}, expected.lie_trotter, 21);
  check(ro::Leapfrog{.step = 0.1, .damping = 0.7}, expected.leapfrog, 21);
  const ro::Adaptive adaptive{.step = 0.1, .damping = 0.7, .target_error = 0.06, .gain = 0.01};
  CHECK_THAT(check(adaptive, expected.adaptive, 41), near(expected.adaptive_step, 1e-11));
}

/// All that a manifold of one's own needs.
struct OwnSphere {
  static Index constraint_count() { return 1; }
  static void constraints(const VectorXd& q, VectorXd& g) { g[0] = q.dot(q) - 1; }
  static void jacobian(const VectorXd& q, MatrixXd& matrix) { matrix = 2 * q.transpose(); }
};

}  // namespace

TEST_CASE("Reference trajectories with the unit mass") {
  check_trajectories(ro::Sphere(4), unit_mass_run);
  check_trajectories(implicit_sphere(4), unit_mass_run);
  check_trajectories(OwnSphere{}, unit_mass_run);
  check_trajectories(two_constraints(), two_constraint_run);
}

TEST_CASE("Reference trajectories with each form of mass") {
  const VectorXd masses = vec({1, 2, 3, 4});
  const MatrixXd dense = masses.asDiagonal();
  const auto check = [](const auto& manifold, const auto& mass) {
    check_trajectories(ro::with_kinetic_energy(manifold, mass), diagonal_mass_run);
  };
  check(ro::Sphere(4), ro::DiagonalMass(masses));
  check(ro::Sphere(4), ro::DenseMass(dense));
  check(ro::Sphere(4), ro::SparseMass(dense.sparseView()));
  check(ro::Sphere(4),
        ro::InverseMass([&](const VectorXd& p, VectorXd& v) { v = p.cwiseQuotient(masses); }));
  check(implicit_sphere(4), ro::DiagonalMass(masses));
  check(implicit_sphere(4), ro::DenseMass(dense));
}

TEST_CASE("Adding a multiple of I to A does not change the path") {
  const Quadratic shifted{reference_cost.a + 500 * MatrixXd::Identity(4, 4)};
  check_trajectories(ro::Sphere(4), unit_mass_run, shifted);
  check_trajectories(implicit_sphere(4), unit_mass_run, shifted);
}

TEMPLATE_TEST_CASE("Other precisions and fixed sizes", "", float, long double) {
  using Vector = Eigen::Matrix<TestType, 4, 1>;
  const Eigen::Matrix<TestType, 4, 4> a = reference_cost.a.cast<TestType>();
  const auto cost = [&](const Vector& q, Vector& gradient) {
    gradient = 2 * a * q;
    return q.dot(gradient) / 2;
  };
  const ro::Sphere<TestType, 4> sphere;
  const auto q0 = unit_mass_run.q0.cast<TestType>();
  ro::Stepper stepper(sphere, cost, ro::Leapfrog{0.1, 0.7}, q0, unit_mass_run.p0.cast<TestType>());
  take_steps(stepper, 20);
  const double error =
      (stepper.position().template cast<double>() - unit_mass_run.leapfrog.q).norm();
  CHECK(error < (std::is_same_v<TestType, float> ? 1e-4 : 1e-11));

  const auto result = ro::minimize(sphere, cost, q0, {}, {.gradient_tolerance = 0});
  CHECK(result.converged());
  CHECK((a * result.point - result.value * result.point).norm() <
        200 * std::numeric_limits<TestType>::epsilon());
  CHECK(result.value < -2);  // the other eigenvalues are positive
}
