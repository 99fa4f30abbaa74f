// The paper's theorems, on the sphere and on a surface of two constraints, with the unit mass, a
// dense mass and the relativistic energy.
#include <Eigen/LU>

#include "fixtures.hpp"

namespace {

/// The same system written out as a differential equation, with the multipliers eliminated.
struct Model {
  MatrixXd weights;
  VectorXd levels;
  MatrixXd inverse_mass = MatrixXd::Identity(4, 4);
  double c = INFINITY;  ///< the relativistic cases have the rest mass 1

  [[nodiscard]] MatrixXd jacobian(const VectorXd& q) const { return 2 * weights * q.asDiagonal(); }
  [[nodiscard]] double lorentz(const VectorXd& p) const {
    return std::sqrt(1 + p.squaredNorm() / (c * c));
  }

  [[nodiscard]] double energy(const VectorXd& q, const VectorXd& p) const {
    return q.dot(reference_cost.a * q) +
           (std::isinf(c) ? p.dot(inverse_mass * p) / 2 : c * c * (lorentz(p) - 1));
  }

  /// Of the stacked (q, p). The multipliers keep G M^-1 p at 0.
  [[nodiscard]] VectorXd derivative(const VectorXd& x, double gamma) const {
    const VectorXd q = x.head(4);
    const VectorXd p = x.tail(4);
    const VectorXd velocity = inverse_mass * p / lorentz(p);
    const VectorXd force = -2 * reference_cost.a * q - gamma * p;
    const MatrixXd g = jacobian(q);
    const MatrixXd gram = g * inverse_mass * g.transpose();
    const VectorXd lambda = gram.partialPivLu().solve(
        VectorXd(jacobian(velocity) * (inverse_mass * p) + g * (inverse_mass * force)));
    VectorXd slope(8);
    slope << velocity, force - g.transpose() * lambda;
    return slope;
  }

  /// By the classical Runge-Kutta method.
  [[nodiscard]] VectorXd flow(VectorXd x, double gamma, double time) const {
    constexpr int steps = 1000;
    const double h = time / steps;
    for (int i = 0; i < steps; ++i) {
      const VectorXd k1 = derivative(x, gamma);
      const VectorXd k2 = derivative(x + h / 2 * k1, gamma);
      const VectorXd k3 = derivative(x + h / 2 * k2, gamma);
      x += h / 6 * (k1 + 2 * k2 + 2 * k3 + derivative(x + h * k3, gamma));
    }
    return x;
  }
};

template <class Check>
void for_each_system(const Check& check) {
  const MatrixXd mass{{2, 0.5, 0, 0.2}, {0.5, 1, 0.3, 0}, {0, 0.3, 3, -0.4}, {0.2, 0, -0.4, 1.5}};
  const auto with_each_energy = [&](const char* name, const auto& manifold, const Model& model) {
    DYNAMIC_SECTION(name << ", unit mass") { check(manifold, model); }
    DYNAMIC_SECTION(name << ", dense mass") {
      check(ro::with_kinetic_energy(manifold, ro::DenseMass(mass)),
            Model{model.weights, model.levels, mass.inverse()});
    }
    DYNAMIC_SECTION(name << ", relativistic") {
      check(ro::with_kinetic_energy(manifold, ro::Relativistic{.speed_limit = 1.5}),
            Model{model.weights, model.levels, model.inverse_mass, 1.5});
    }
  };
  with_each_energy("sphere", ro::Sphere(4), Model{MatrixXd::Ones(1, 4), vec({1})});
  with_each_energy("two constraints", two_constraints(), Model{two_weights, vec({1, 2.5})});
}

const VectorXd usual_start = vec({0.5, 0.5, 0.5, 0.5, 0.5, -0.5, -0.5, 0.5});

/// The stepper projects x on the constrained phase space.
template <class Space, class Method>
auto stepper_at(const Space& space, const Method& method, const VectorXd& x = usual_start) {
  return ro::Stepper(space, reference_cost, method, x.head(4), x.tail(4));
}

template <class Stepper>
VectorXd stacked(const Stepper& stepper) {
  VectorXd x(8);
  x << stepper.position(), stepper.momentum();
  return x;
}

double two_form(const VectorXd& a, const VectorXd& b) {
  return a.head(4).dot(b.tail(4)) - a.tail(4).dot(b.head(4));
}

}  // namespace

TEST_CASE("Without damping, constraints and energy last 100,000 steps") {
  for_each_system([](const auto& space, const Model& model) {
    auto stepper = stepper_at(space, ro::Leapfrog{.step = 0.02, .damping = 0});
    const auto& q = stepper.position();
    const auto& p = stepper.momentum();
    const double energy = model.energy(q, p);
    std::array<double, 10> worst{};
    for (double& error : worst) {
      for (int i = 0; i < 1000; ++i) {
        take_steps(stepper, 10);
        error = std::max(error, std::abs(model.energy(q, p) - energy));
      }
      CHECK((model.weights * q.cwiseAbs2() - model.levels).norm() < 1e-14);
      CHECK((model.jacobian(q) * (model.inverse_mass * p)).norm() < 1e-13);
    }
    CHECK(stepper.retries() == 0);
    // The error is O(h^2), and no larger at the end than at the beginning.
    CHECK(worst.front() < 0.02);
    CHECK(worst.back() < 2 * worst.front());
  });
}

TEST_CASE("With damping, the constraints last 100,000 steps") {
  for_each_system([](const auto& space, const Model& model) {
    auto stepper = stepper_at(space, ro::LieTrotter{.step = 0.02, .damping = 1e-3});
    take_steps(stepper, 100'000);
    CHECK(stepper.momentum().norm() > 1e-3);
    CHECK((model.weights * stepper.position().cwiseAbs2() - model.levels).norm() < 1e-14);
    CHECK((model.jacobian(stepper.position()) * (model.inverse_mass * stepper.momentum())).norm() <
          1e-13);
  });
}

TEST_CASE("Lie-Trotter has order 1; leapfrog and RATTLE have order 2") {
  for_each_system([](const auto& space, const Model& model) {
    const auto order = [&](auto method) {
      const VectorXd exact = model.flow(stacked(stepper_at(space, method)), method.damping, 1);
      const auto error = [&](int steps) {
        method.step = 1.0 / steps;
        auto stepper = stepper_at(space, method);
        take_steps(stepper, steps);
        return (stacked(stepper) - exact).norm();
      };
      return std::log2(error(400) / error(800));
    };
    CHECK_THAT(order(ro::LieTrotter{.damping = 0.7}), near(1, 0.05));
    CHECK_THAT(order(ro::Leapfrog{.damping = 0.7}), near(2, 0.05));
    CHECK_THAT(order(ro::Leapfrog{.damping = 0}), near(2, 0.05));
  });
}

TEST_CASE("A step shrinks the two-form by exp(-gamma h)") {
  for_each_system([](const auto& space, const Model& /*model*/) {
    std::mt19937_64 random(1);
    const auto check = [&](const auto& method) {
      // A tangent vector of the constrained phase space, and its image, by central differences.
      const auto tangent = [&] {
        constexpr double delta = 1e-5;
        const VectorXd direction = gaussian(8, 1, random);
        auto plus = stepper_at(space, method, usual_start + delta * direction);
        auto minus = stepper_at(space, method, usual_start - delta * direction);
        const VectorXd before = (stacked(plus) - stacked(minus)) / (2 * delta);
        take_steps(plus, 1);
        take_steps(minus, 1);
        return std::pair(before, VectorXd((stacked(plus) - stacked(minus)) / (2 * delta)));
      };
      for (int trial = 0; trial < 4; ++trial) {
        const auto a = tangent();
        const auto b = tangent();
        const double expected =
            std::exp(-method.damping * method.step) * two_form(a.first, b.first);
        CHECK_THAT(two_form(a.second, b.second), near(expected, 1e-7));
      }
    };
    check(ro::LieTrotter{.step = 0.15, .damping = 2});
    check(ro::Leapfrog{.step = 0.15, .damping = 2});
    check(ro::Leapfrog{.step = 0.15, .damping = 0});
  });
}

TEST_CASE("Leapfrog and RATTLE are symmetric; Lie-Trotter is not") {
  for_each_system([](const auto& space, const Model& /*model*/) {
    const auto round_trip = [&](const auto& method) {
      auto stepper = stepper_at(space, method);
      const VectorXd start = stacked(stepper);
      REQUIRE(stepper.step(0.15) == ro::Outcome::done);
      REQUIRE(stepper.step(-0.15) == ro::Outcome::done);
      return (stacked(stepper) - start).norm();
    };
    CHECK(round_trip(ro::Leapfrog{.damping = 2}) < 1e-13);
    CHECK(round_trip(ro::Leapfrog{.damping = 0}) < 1e-13);
    CHECK(round_trip(ro::LieTrotter{.damping = 2}) > 1e-2);
  });
}

TEST_CASE("Gain 0 is the fixed step; from rest the splittings share their positions") {
  for_each_system([](const auto& space, const Model& /*model*/) {
    const VectorXd at_rest = vec({0.5, 0.5, 0.5, 0.5, 0, 0, 0, 0});
    auto first = stepper_at(space, ro::LieTrotter{0.1, 0.7}, at_rest);
    auto second = stepper_at(space, ro::Leapfrog{0.1, 0.7}, at_rest);
    auto adaptive =
        stepper_at(space, ro::Adaptive{.step = 0.1, .damping = 0.7, .gain = 0}, at_rest);
    take_steps(first, 50);
    take_steps(second, 50);
    take_steps(adaptive, 50);
    CHECK((first.position() - second.position()).norm() < 1e-12);
    CHECK((first.momentum() - second.momentum()).norm() > 1e-4);
    CHECK((stacked(first) - stacked(adaptive)).norm() < 1e-13);
    CHECK(adaptive.step_size() == 0.1);
  });
}

TEST_CASE("Stability ends at 2 / sqrt(L), and that of gradient descent at 2 / L") {
  for_each_system([](const auto& space, const Model& model) {
    const auto minimum =
        ro::minimize(space, reference_cost, usual_start.head(4), {}, {.gradient_tolerance = 0});
    REQUIRE(minimum.converged());
    const VectorXd& q = minimum.point;
    // L is the top eigenvalue of the Lagrangian's Hessian on the tangent space, in the metric of M.
    const MatrixXd g = model.jacobian(q);
    const MatrixXd solve =
        MatrixXd(g * model.inverse_mass * g.transpose()).inverse() * g * model.inverse_mass;
    const VectorXd lambda = solve * (2 * reference_cost.a * q);
    const MatrixXd hessian =
        2 * reference_cost.a - MatrixXd(2 * (model.weights.transpose() * lambda).asDiagonal());
    const MatrixXd linearized =
        model.inverse_mass * (MatrixXd::Identity(4, 4) - g.transpose() * solve) * hessian;
    VectorXd mode = vec({1, 2, 3, 5});
    for (int i = 0; i < 2000; ++i) mode = (linearized * mode).normalized();
    const double largest = (linearized * mode).norm();

    const auto growth = [&](const auto& method) {
      ro::Stepper stepper(space, reference_cost, method, q + 1e-7 * mode);
      take_steps(stepper, 300);
      return (stepper.position() - q).norm() / 1e-7;
    };
    const double limit = 2 / std::sqrt(largest);
    CHECK(growth(ro::LieTrotter{0.99 * limit, 1}) < 0.01);
    CHECK(growth(ro::LieTrotter{1.01 * limit, 1}) > 100);
    CHECK(growth(ro::Leapfrog{0.99 * limit, 1}) < 0.01);
    CHECK(growth(ro::Leapfrog{1.01 * limit, 1}) > 100);
    CHECK(growth(ro::GradientDescent{0.99 * 2 / largest}) < 0.01);
    CHECK(growth(ro::GradientDescent{1.01 * 2 / largest}) > 100);
  });
}

TEST_CASE("No relativistic step is longer than h c") {
  const Quadratic steep{1e4 * reference_cost.a};
  const auto check = [&](const auto& manifold) {
    const auto space =
        ro::with_kinetic_energy(manifold, ro::Relativistic{.speed_limit = 2, .rest_mass = 0.5});
    ro::Stepper stepper(space, steep, ro::Leapfrog{0.05, 1}, usual_start.head(4));
    double longest = 0;
    for (int i = 0; i < 200; ++i) {
      const VectorXd before = stepper.position();
      take_steps(stepper, 1);
      longest = std::max(longest, (stepper.position() - before).norm());
    }
    CHECK(longest <= 0.05 * 2);
    CHECK(longest > 0.099);
  };
  check(ro::Euclidean(4));
  check(ro::Sphere(4));
  check(two_constraints());
}

TEST_CASE("The relativistic energy converges on a steep cost where the classical one does not") {
  const auto steep = [](const VectorXd& q, VectorXd& gradient) {
    gradient = q.array().sinh();
    return q.array().cosh().sum();
  };
  const ro::Leapfrog method{.step = 0.5, .damping = 2};
  const ro::Options options{
      .max_iterations = 2000, .gradient_tolerance = 0, .absolute_gradient_tolerance = 1e-9};
  CHECK_FALSE(ro::minimize(ro::Euclidean(2), steep, vec({8, -6}), method, options).converged());
  const auto result = ro::minimize(ro::with_kinetic_energy(ro::Euclidean(2), ro::Relativistic{}),
                                   steep, vec({8, -6}), method, options);
  CHECK(result.converged());
  CHECK(result.point.norm() < 2e-9);
}
