#include "support/problems/fixed_step_search.hpp"

#include <memory>
#include <rattleopt/algebra/cholesky.hpp>
#include <rattleopt/manifolds/sphere.hpp>
#include <rattleopt/solve/minimize.hpp>

#include "support/problems/residual.hpp"

namespace support {
namespace {

namespace ro = rattleopt;

/// The three schemes with a fixed step as one type, so that the solver is compiled once for them.
struct FixedStep {
  double step;
  std::variant<ro::LieTrotter, ro::Leapfrog, ro::GradientDescent> scheme;

  template <ro::MechanicalSystem S>
  ro::Outcome advance(S& system, const typename S::State& from, double h,
                      typename S::State& to) const {
    return std::visit([&](const auto& chosen) { return chosen.advance(system, from, h, to); },
                      scheme);
  }
  [[nodiscard]] double stability_limit(double curvature) const {
    return std::visit([=](const auto& chosen) { return chosen.stability_limit(curvature); },
                      scheme);
  }
};

FixedStep as_method(const auto& scheme) { return {scheme.step, scheme}; }
ro::Adaptive as_method(const ro::Adaptive& scheme) { return scheme; }

}  // namespace

Sparse<double> as_real(const Sparse<std::complex<double>>& a) {
  std::vector<Eigen::Triplet<double, std::size_t>> entries;
  for_each_entry(a, [&](std::size_t i, std::size_t j, std::complex<double> z) {
    entries.insert(entries.end(), {{2 * i, 2 * j, z.real()},
                                   {2 * i, 2 * j + 1, -z.imag()},
                                   {2 * i + 1, 2 * j, z.imag()},
                                   {2 * i + 1, 2 * j + 1, z.real()}});
  });
  Sparse<double> real(2 * a.rows(), 2 * a.cols());
  real.setFromTriplets(entries.begin(), entries.end());
  return real;
}

FixedStepSearch::FixedStepSearch(Sparse<double> a, const std::string& mass) {
  a_.swap(a);
  const Eigen::ArrayXd centres = Vector(a_.diagonal());
  Eigen::ArrayXd radii = Eigen::ArrayXd::Zero(size());
  for_each_entry(a_, [&](std::size_t i, std::size_t j, double entry) {
    if (i != j) radii[static_cast<Eigen::Index>(i)] += std::abs(entry);
  });
  const double bottom = (centres - radii).minCoeff();
  // A share of each row keeps the mass from being singular. An empty row takes that of the least.
  const Eigen::ArrayXd rows = centres.abs() + radii + std::abs(bottom);
  const double top = rows.maxCoeff();
  const Eigen::ArrayXd clearance =
      1e-9 * rows.max(top > 0 ? (rows > 0).select(rows, top).minCoeff() : 1);

  if (mass == "cholesky") {
    using Columns = Eigen::SparseMatrix<double>;
    const auto factor = std::make_shared<ro::detail::Cholesky<Columns>>();
    factor->factor(Columns(a_), clearance - bottom);
    inverse_mass_ = [factor](const Vector& p, Vector& v) { factor->solve(v = p); };
    return;
  }
  Eigen::ArrayXd masses = Eigen::ArrayXd::Ones(size());
  if (mass == "diagonal") {
    Eigen::Index lowest = 0;
    const double least = centres.minCoeff(&lowest);
    masses = centres - least + clearance.max(std::max(radii[lowest], 1e-3 * std::abs(least)));
  }
  curvature_ = 2 * ((centres + radii - bottom) / masses).maxCoeff();
  inverse_mass_ = [inverse = Vector(1 / masses)](const Vector& p, Vector& v) {
    v = p.cwiseProduct(inverse);
  };
}

ro::Result<Eigen::VectorXd> FixedStepSearch::run(const Scheme& scheme, const Vector& q,
                                                 const Vector& p, double tolerance,
                                                 Eigen::Index max_iterations,
                                                 const Watch& watch) const {
  const auto cost = [&](const Vector& x, Vector& gradient) {
    multiply(2, a_, x.data(), gradient.data());
    return x.dot(gradient) / 2;
  };
  // The test costs as much as a step, and these schemes take many.
  constexpr Eigen::Index steps_between_tests = 16;
  const auto residual_test = [&](const ro::Iteration<Vector>& now) {
    const ro::Decision otherwise = watch(now);
    const double wanted = tolerance * std::abs(now.value);
    if (now.gradient_norm / 2 <= wanted) return ro::Decision::converged;
    if (now.index % steps_between_tests != 0) return otherwise;
    const Vector sizes = now.point.cwiseAbs();
    const double excess =
        excess_of(now.gradient.cwiseAbs() / 2, a_.cwiseAbs() * sizes, sizes, wanted);
    return excess <= 1 ? ro::Decision::converged : otherwise;
  };
  const auto space = ro::with_kinetic_energy(ro::Sphere(size()), ro::InverseMass(inverse_mass_));
  const ro::Options options{.max_iterations = max_iterations, .gradient_tolerance = 0};
  return std::visit(
      [&](const auto& chosen) {
        return ro::minimize(space, cost, ro::with_momentum(q, p), as_method(chosen), options,
                            residual_test);
      },
      scheme);
}

}  // namespace support
