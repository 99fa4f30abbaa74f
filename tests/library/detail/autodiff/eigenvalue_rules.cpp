// Eigenvalues, and functions of a matrix.
#include <unsupported/Eigen/MatrixFunctions>

#include "matrix_rules.hpp"

using namespace rules;

TEST_CASE("Eigenvalues, at a random matrix and at the special ones") {
  const auto check = on_real_matrices;
  RULE("eigenvalues()", distinct | at_singular, eigen(a).eigenvalues())
  RULE("eigenvalues()", anywhere, one(eigen(a).eigenvalues().array().exp().sum()))
  RULE("eigenvectors()", distinct | at_singular, unsigned_columns(eigen(a).eigenvectors()))
  RULE("eigenvectors()", at_rank_one, unsigned_columns(eigen(a).eigenvectors().rightCols(1)))
  RULE("operatorSqrt()", regular, eigen(a).operatorSqrt())
  RULE("operatorInverseSqrt()", regular, eigen(a).operatorInverseSqrt())
  RULE("apply_to_eigenvalues(a, f)", anywhere,
       ro::apply_to_eigenvalues(a, [&](auto v) { return exp(v * (1 + a(0, 1))) * (v - 1); }))
  RULE("apply_to_eigenvalues(a, f)", regular,
       ro::apply_to_eigenvalues(a, [](auto v) { return log(v); }))
  RULE("exp()", anywhere, a.exp())
}

TEST_CASE("Functions of spectra that are spread, mirrored or repeated, in any units") {
  // Each comes with its divided difference, in a form that does not cancel.
  struct Function {
    Traced (*traced)(Traced);
    double (*difference)(double, double);
  };
  static constexpr auto sinc = [](double x) { return x == 0 ? 1 : std::sin(x) / x; };
  const std::array functions{
      Function{[](Traced v) { return v + tanh(v); },
               [](double a, double b) {
                 if (std::abs(a - b) > 1) return 1 + (std::tanh(a) - std::tanh(b)) / (a - b);
                 return 1 + (a == b ? 1 : std::sinh(a - b) / (a - b)) / std::cosh(a) / std::cosh(b);
               }},
      Function{[](Traced v) { return sin(v); },
               [](double a, double b) { return std::cos((a + b) / 2) * sinc((a - b) / 2); }},
      Function{[](Traced v) { return log(1 + v * v) + (1 + v) - 1; },
               [](double a, double b) {
                 const double rise = (a - b) * (a + b) / (1 + b * b);
                 if (rise < -0.5) return 1 + (std::log1p(a * a) - std::log1p(b * b)) / (a - b);
                 return 1 + (rise == 0 ? 1 : std::log1p(rise) / rise) * (a + b) / (1 + b * b);
               }}};
  for_seeds(1, [&](std::uint64_t seed) {
    std::mt19937_64 random(seed);
    const auto power = [&](double least, double most) {
      return std::pow(10.0, std::uniform_real_distribution(least, most)(random));
    };
    const double unit = power(-9, 9), a = power(-1, 1), tiny = power(-18, -8);
    const VectorXd spectrum =
        vec({a, -a, a, a * (1 + power(-15, -1)), tiny, -2 * tiny, 0, power(1, 7)});
    const MatrixXd weights = gaussian(8, 8, random);
    for (const Function& f : functions) {
      MatrixXd gradient;
      ro::autodiff([&](const auto& x) {
        const auto scaled = [&](const Traced& v) { return unit * f.traced(v / unit); };
        return ro::apply_to_eigenvalues(x, scaled).cwiseProduct(weights).sum();
      })(MatrixXd((unit * spectrum).asDiagonal()), gradient);
      const MatrixXd expected = MatrixXd::NullaryExpr(8, 8, [&](Index i, Index j) {
        return (weights(i, j) + weights(j, i)) / 2 * f.difference(spectrum[i], spectrum[j]);
      });
      INFO("function " << &f - functions.data() << ", errors\n" << gradient - expected);
      CHECK((gradient - expected).norm() < 1e-7 * expected.norm());
    }
  });
}

TEST_CASE("Eigenvectors that have no derivative give NaN, and never a wrong number") {
  MatrixXd gradient;
  ro::autodiff([](const auto& a) {
    const auto solver = eigen(a);
    const TracedMatrix logs = solver.eigenvalues().array().log().matrix().asDiagonal();
    return weighed(solver.eigenvectors() * logs * solver.eigenvectors().transpose());
  })(MatrixXd::Identity(3, 3).eval(), gradient);
  CHECK(gradient.hasNaN());
}

TEST_CASE("A Karcher mean from the identity, from the cost alone") {
  // The mean of two matrices is the middle of their geodesic. These have repeated eigenvalues.
  const MatrixXd a = vec({4, 4, 1}).asDiagonal(), b{{2, 1, 1}, {1, 2, 1}, {1, 1, 2}};
  const auto spread = ro::autodiff([&](const auto& x) {
    const auto whitening = ro::apply_to_eigenvalues(x, [](auto v) { return 1 / sqrt(v); });
    ro::ScalarOf<decltype(x)> sum = 0;
    for (const MatrixXd& c : {a, b})
      sum += ro::apply_to_eigenvalues(whitening * c * whitening, [](auto v) {
               return log(v);
             }).squaredNorm();
    return sum;
  });
  const auto result = ro::minimize(ro::PositiveDefinite(3), spread, MatrixXd::Identity(3, 3));
  CHECK(result.converged());
  CHECK((result.point * a.inverse() * result.point - b).norm() < 1e-6);
}
