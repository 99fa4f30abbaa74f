// Each method against its formula, and the guards around the fixed steps.
#include <numbers>

#include "fixtures.hpp"
#include "problems/fits.hpp"
#include "support/problems/paper_problem.hpp"

namespace {

double quartic(const VectorXd& q, VectorXd& gradient) {
  gradient = second_difference(q.size()) * q + q.array().cube().matrix();
  return q.dot(second_difference(q.size()) * q) / 2 + q.array().pow(4).sum() / 4;
}

VectorXd quartic_gradient(const VectorXd& q) {
  VectorXd gradient = q;
  quartic(q, gradient);
  return gradient;
}

double number_after(const std::string& text, const std::string& words) {
  REQUIRE_THAT(text, mentions(words));
  return std::stod(text.substr(text.find(words) + words.size()));
}

}  // namespace

TEST_CASE("HeavyBall and Nesterov are the paper's recurrences") {
  const auto check = [](const auto& method, double look_ahead) {
    VectorXd q = vec({1, -0.5, 0.8});
    VectorXd p = vec({0.1, 0.2, -0.1});
    ro::Stepper stepper(ro::Euclidean(3), quartic, method, q, p);
    for (int i = 0; i < 30; ++i) {
      p = 0.8 * p - 0.05 * quartic_gradient(q + look_ahead * p);
      q += p;
    }
    take_steps(stepper, 30);
    CHECK((stepper.position() - q).norm() < 1e-14);
    CHECK((stepper.momentum() - p).norm() < 1e-14);
  };
  check(ro::HeavyBall{.step = 0.05, .momentum = 0.8}, 0);
  check(ro::Nesterov{.step = 0.05, .momentum = 0.8}, 0.8);
}

TEST_CASE("The splitting is heavy ball with mu = exp(-gamma h) and the rate h^2 (1 + mu) / 2") {
  const double h = 0.2;
  const double mu = std::exp(-1.5 * h);
  const auto check = [&](const auto& manifold, const auto& cost, const VectorXd& q0) {
    ro::Stepper splitting(manifold, cost, ro::LieTrotter{h, 1.5}, q0);
    // The splitting starts with half a kick, which heavy ball makes up by this momentum.
    ro::Stepper ball(manifold, cost, ro::HeavyBall{h * h * (1 + mu) / 2, mu}, q0,
                     h * h / 2 * splitting.gradient());
    take_steps(splitting, 40);
    take_steps(ball, 40);
    CHECK((splitting.position() - ball.position()).norm() < 1e-13);
  };
  check(ro::Euclidean(3), quartic, vec({1, -0.5, 0.8}));
  check(ro::Sphere(4), reference_cost, vec({0, 1, 0, 0}));
}

TEST_CASE("Gradient descent is the paper's normalised step") {
  VectorXd q = vec({0, 1, 0, 0});
  ro::Stepper stepper(ro::Sphere(4), reference_cost, ro::GradientDescent{.step = 0.05}, q);
  for (int i = 0; i < 20; ++i) {
    const VectorXd gradient = 2 * reference_cost.a * q;
    q = (q - 0.05 * (gradient - q.dot(gradient) * q)).normalized();
  }
  take_steps(stepper, 20);
  CHECK((stepper.position() - q).norm() < 1e-14);
}

TEST_CASE("The best step and damping reach the optimal rate") {
  const auto [step, damping] = ro::best_step_and_damping(1, 100);
  CHECK_THAT(step, near(2 / std::sqrt(101.0), 1e-15));
  CHECK_THAT(std::exp(-damping * step), near(81.0 / 121, 1e-15));
  ro::Stepper stepper(ro::Euclidean(3), Quadratic{vec({0.5, 10, 50}).asDiagonal()},
                      ro::Leapfrog{step, damping}, vec({1, 1, 1}));
  take_steps(stepper, 1000);
  CHECK_THAT(std::pow(stepper.position().norm(), 1e-3), near(9.0 / 11, 0.01));
  CHECK(std::isfinite(ro::best_step_and_damping(2, 2).damping));
  CHECK_REFUSED(ro::best_step_and_damping(3, 2), "must not exceed");
}

TEST_CASE("h_l and h_opt are those of the paper's table") {
  for (const auto& row : support::paper_spectra) {
    const double limit = ro::gradient_descent_limit(row.smallest, row.largest);
    CHECK_THAT(limit, near(row.limit, 5e-4 * row.limit));  // some are printed to four digits
    CHECK_THAT(ro::gradient_descent_step(limit), near(row.best_step, 1e-14));
  }
  CHECK_THAT(ro::gradient_descent_step(3.4), near(2.9, 1e-14));
}

TEST_CASE("On the paper's spectra every method finds the eigenvalue") {
  const ro::Sphere sphere(10);
  std::uint64_t seed = 0;
  for (const auto& row : support::paper_spectra) {
    // Half the stability limit, and the damping that suits a gap of a hundredth of the spread.
    const double curvature = 2 * (row.largest - row.smallest);
    const double step = 1 / std::sqrt(curvature);
    const double damping = 2 * std::sqrt(curvature / 100);
    for (int draw = 0; draw < 21; ++draw) {
      const support::PaperProblem problem(row.smallest, row.largest, ++seed);
      INFO("seed " << seed);
      const auto solve = [&](const auto& method) {
        const auto result =
            ro::minimize(sphere, problem, ro::with_momentum(problem.q0, problem.p0), method);
        INFO(result);
        CHECK(result.converged());
        CHECK_THAT(result.value, near(row.smallest, 1e-9));
        CHECK_THAT(result.point.norm(), near(1, 1e-14));
      };
      solve(ro::Automatic{});
      solve(ro::LieTrotter{step, damping});
      solve(ro::Leapfrog{step, damping});
      solve(ro::Adaptive{step, damping});
      solve(ro::GradientDescent{row.best_step});
    }
  }
}

TEST_CASE("A step of a given size is that of the method with this size") {
  const auto check = [](const auto& usual, const auto& doubled) {
    ro::Stepper resized(ro::Euclidean(3), quartic, usual, vec({1, -0.5, 0.8}));
    ro::Stepper expected(ro::Euclidean(3), quartic, doubled, vec({1, -0.5, 0.8}));
    for (int i = 0; i < 50; ++i) resized.step(0.02);
    take_steps(expected, 50);
    CHECK(resized.position() == expected.position());
    CHECK(resized.step_size() == 0.01);
  };
  check(ro::HeavyBall{0.01, 0.9}, ro::HeavyBall{0.02, 0.9});
  check(ro::Nesterov{0.01, 0.9}, ro::Nesterov{0.02, 0.9});
}

TEST_CASE("With a limit that it never nears, the relativistic energy is the classical one") {
  const ro::Automatic method{.learn_mass = GENERATE(true, false)};
  const auto rosenbrock = problems::fitting_set().front();
  const auto fast = ro::with_kinetic_energy(ro::Euclidean(2), ro::Relativistic{1e30, 1});
  const auto expected = ro::minimize(ro::Euclidean(2), rosenbrock, vec({-1.2, 1}), method);
  CHECK(ro::minimize(fast, rosenbrock, vec({-1.2, 1}), method).evaluations == expected.evaluations);
}

TEST_CASE("A step with no solution is retried at half the size") {
  const Quadratic flat{MatrixXd::Zero(2, 2)};
  const auto check = [&](const auto& circle) {
    // |h p| = 3 and 1.5 miss the circle; 0.75 does not.
    ro::Stepper stepper(circle, flat, ro::Leapfrog{1, 0}, vec({1, 0}), vec({0, 3}));
    take_steps(stepper, 1);
    CHECK(stepper.retries() == 2);
    CHECK((stepper.position() - vec({std::sqrt(1 - 0.75 * 0.75), 0.75})).norm() < 1e-14);
  };
  check(ro::Sphere(2));
  check(implicit_sphere(2));
}

TEST_CASE("A step past the stability limit is named, with the limit") {
  const double excess = GENERATE(1.02, 1.3, 3.0, 30.0);
  const support::PaperProblem problem(-10, 40, 7);
  const double largest = 2 * 50;
  const auto check = [&](const auto& manifold, const auto& cost, auto method, double limit) {
    method.step = excess * limit;
    const auto result = ro::minimize(manifold, cost, problem.q0, method);
    INFO(result);
    REQUIRE(result.status == ro::Status::unstable_step);
    CHECK(result.iterations < 2000);
    CHECK_THAT(number_after(result.message, "The step "), near(method.step, 1e-5 * method.step));
    CHECK_THAT(number_after(result.message, "measured as "), near(limit, 0.02 * limit));
  };
  check(ro::Sphere(10), problem, ro::LieTrotter{}, 2 / std::sqrt(largest));
  check(ro::Sphere(10), problem, ro::Leapfrog{}, 2 / std::sqrt(largest));
  check(ro::Sphere(10), problem, ro::GradientDescent{}, 2 / largest);
  const Quadratic bowl{problem.matrix + 11 * MatrixXd::Identity(10, 10)};
  check(ro::Euclidean(10), bowl, ro::HeavyBall{.momentum = 0.5}, 3 / 102.0);
  check(ro::Euclidean(10), bowl, ro::Nesterov{.momentum = 0.5}, 1.5 / 102.0);
}

TEST_CASE("Adaptive keeps its step within its bounds, or below the stability limit") {
  const support::PaperProblem problem(-1, 1, 3);
  const auto steps_of = [&](const ro::Adaptive& method) {
    ro::History history;
    const auto result = ro::minimize(ro::Sphere(10), problem, problem.q0, method, {}, history);
    CHECK(result.converged());
    CHECK_THAT(result.value, near(-1, 1e-12));
    CHECK(history.entries.back().evaluations == 2 * result.iterations + 1);
    const auto range = std::ranges::minmax(history.entries, {}, &ro::History::Entry::step);
    return std::pair(range.min.step, range.max.step);
  };
  CHECK(steps_of({.gain = 0.05, .max_step = 0.3}).second == 0.3);
  CHECK(steps_of({.step = 0.3, .target_error = 1e-9, .gain = 0.05, .min_step = 0.2}).first == 0.2);
  CHECK(steps_of({.gain = 0.05}).second > 0.5);

  // At rest at a stationary point, delta = 0.
  ro::Stepper resting(ro::Sphere(2), Quadratic{MatrixXd::Identity(2, 2)}, ro::Adaptive{.gain = 1},
                      vec({1, 0}));
  take_steps(resting, 5);
  CHECK(resting.step_size() == 0.1);
}

TEST_CASE("Automatic descends, with one evaluation a step, at the rate of conjugate gradients") {
  const Index n = 200;
  std::mt19937_64 random(1);
  ro::History history;
  const auto result =
      ro::minimize(ro::Sphere(n), Quadratic{second_difference(n)}, gaussian(n, 1, random),
                   ro::Automatic{.learn_mass = false}, {}, history);
  CHECK(result.converged());
  const auto eigenvalue = [](int k) { return 2 - 2 * std::cos(k * std::numbers::pi / (n + 1)); };
  CHECK_THAT(result.value, near(eigenvalue(1), 1e-12));
  // Two measure the rounding of the cost.
  CHECK(history.entries.back().evaluations <= result.iterations + 3);
  const double condition = (eigenvalue(n) - eigenvalue(1)) / (eigenvalue(2) - eigenvalue(1));
  CHECK(static_cast<double>(result.iterations) < std::sqrt(condition) / 2 * std::log(2e8));
  const auto rises = [](const auto& a, const auto& b) { return b.value > a.value + 1e-14; };
  CHECK(std::ranges::adjacent_find(history.entries, rises) == history.entries.end());
}

TEST_CASE("Automatic reaches the rounding floor on graded spectra, without falling into a cycle") {
  std::mt19937_64 random(2);
  std::uniform_real_distribution<double> exponent(-4, 0);
  for (int trial = 0; trial < 200; ++trial) {
    const VectorXd spectrum =
        VectorXd::NullaryExpr(9, [&] { return std::pow(10.0, exponent(random)); });
    const Quadratic cost{with_spectrum(spectrum, random)};
    const auto result = ro::minimize(ro::Sphere(9), cost, gaussian(9, 1, random), {},
                                     {.max_iterations = 10'000, .gradient_tolerance = 0});
    CHECK(result.converged());
    CHECK_THAT(result.value, near(spectrum.minCoeff(), 1e-15));
  }
}

TEST_CASE("A mass matrix is a preconditioner") {
  const Index n = 400;
  const MatrixXd a = second_difference(n);
  const auto space = ro::with_kinetic_energy(ro::Sphere(n), ro::SparseMass(a.sparseView()));
  std::mt19937_64 random(1);
  const auto result = ro::minimize(space, Quadratic{a}, gaussian(n, 1, random));
  CHECK(result.converged());
  CHECK_THAT(result.value, near(2 - 2 * std::cos(std::numbers::pi / (n + 1)), 1e-12));
  CHECK(result.iterations < n / 4);
}
