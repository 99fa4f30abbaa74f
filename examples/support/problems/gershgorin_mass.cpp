#include "support/problems/gershgorin_mass.hpp"

#include <new>

#include "support/problems/factor.hpp"

namespace support {

GershgorinMass::GershgorinMass(const Sparse<double>& a, const std::string& kind) {
  using Vector = Eigen::VectorXd;
  const Eigen::ArrayXd centres = Vector(a.diagonal());
  Eigen::ArrayXd radii = Eigen::ArrayXd::Zero(a.rows());
  for_each_entry(a, [&](std::size_t i, std::size_t j, double entry) {
    if (i != j) radii[static_cast<Eigen::Index>(i)] += std::abs(entry);
  });
  const double bottom = (centres - radii).minCoeff();
  // A share of each row keeps the mass from being singular. An empty row takes that of the least.
  const Eigen::ArrayXd rows = centres.abs() + radii + std::abs(bottom);
  const double top = rows.maxCoeff();
  const Eigen::ArrayXd clearance =
      1e-9 * rows.max(top > 0 ? (rows > 0).select(rows, top).minCoeff() : 1);

  if (kind == "cholesky") {
    const auto inverse = inverse_of<double>(a, clearance - bottom);
    if (!inverse) throw std::bad_alloc();  // the shifted matrix is definite
    apply_inverse = [inverse](const Vector& p, Vector& v) {
      Eigen::MatrixXd column = p;
      inverse(column);
      v = column;
    };
    return;
  }
  Eigen::ArrayXd masses = Eigen::ArrayXd::Ones(a.rows());
  if (kind == "diagonal") {
    Eigen::Index lowest = 0;
    const double least = centres.minCoeff(&lowest);
    masses = centres - least + clearance.max(std::max(radii[lowest], 1e-3 * std::abs(least)));
  }
  curvature = 2 * ((centres + radii - bottom) / masses).maxCoeff();
  apply_inverse = [inverse = Vector(1 / masses)](const Vector& p, Vector& v) {
    v = p.cwiseProduct(inverse);
  };
}

}  // namespace support
