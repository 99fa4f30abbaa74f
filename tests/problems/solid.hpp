// The stiffness and the mass of a steel block of trilinear bricks, clamped at one end.
#pragma once

#include <Eigen/SparseCore>
#include <array>
#include <cmath>
#include <vector>

namespace problems {

struct Solid {
  Eigen::SparseMatrix<double, Eigen::RowMajor> stiffness, mass;

  /// So many cubes of 1 cm along each axis.
  Solid(int nx, int ny, int nz) {
    const auto [k, m] = brick();
    const int n = 3 * nx * (ny + 1) * (nz + 1);
    std::vector<Eigen::Triplet<double>> springs, weights;
    for (int cube = 0; cube < nx * ny * nz; ++cube) {
      std::array<int, 24> rows{};  // negative at the clamped end
      for (int i = 0; i < 24; ++i) {
        const int corner = i / 3;
        const int x = cube / (ny * nz) + (corner & 1) - 1;
        const int y = cube / nz % ny + (corner >> 1 & 1);
        const int z = cube % nz + (corner >> 2);
        rows.at(i) = 3 * ((x * (ny + 1) + y) * (nz + 1) + z) + i % 3;
      }
      for (int i = 0; i < 24; ++i) {
        for (int j = 0; j < 24 && rows.at(i) >= 0; ++j) {
          if (rows.at(j) < 0) continue;
          springs.emplace_back(rows.at(i), rows.at(j), k(i, j));
          if (m(i, j) != 0) weights.emplace_back(rows.at(i), rows.at(j), m(i, j));
        }
      }
    }
    stiffness.resize(n, n);
    stiffness.setFromTriplets(springs.begin(), springs.end());
    mass.resize(n, n);
    mass.setFromTriplets(weights.begin(), weights.end());
  }

 private:
  using Element = Eigen::Matrix<double, 24, 24>;

  /// By Gauss's rule of 2 x 2 x 2 points.
  static std::array<Element, 2> brick() {
    constexpr double young = 210e9, poisson = 0.3, density = 7850, side = 0.01;
    constexpr double shear = young / (2 + 2 * poisson);
    constexpr double lame = 2 * shear * poisson / (1 - 2 * poisson);
    const auto signs = [](int c) {
      return Eigen::Array3d(2 * (c & 1) - 1, (c & 2) - 1, (c >> 2) * 2 - 1);
    };
    Element k = Element::Zero(), m = Element::Zero();
    for (int point = 0; point < 8; ++point) {
      for (int a = 0; a < 8; ++a) {
        for (int b = 0; b < 8; ++b) {
          const Eigen::Array3d u = (1 + signs(a) * signs(point) / std::sqrt(3)) / 2;
          const Eigen::Array3d v = (1 + signs(b) * signs(point) / std::sqrt(3)) / 2;
          const Eigen::Vector3d du = u.prod() * signs(a) / (side * u);
          const Eigen::Vector3d dv = v.prod() * signs(b) / (side * v);
          const Eigen::Matrix3d outer = du * dv.transpose();
          const Eigen::Matrix3d identity = Eigen::Matrix3d::Identity();
          const Eigen::Index row = 3L * a, col = 3L * b;
          k.block<3, 3>(row, col) +=
              lame * outer + shear * (outer.transpose() + du.dot(dv) * identity);
          m.block<3, 3>(row, col) += density * u.prod() * v.prod() * identity;
        }
      }
    }
    const double half_weight = std::pow(side / 2, 3) / 2;
    return {half_weight * (k + k.transpose()), half_weight * (m + m.transpose())};
  }
};

}  // namespace problems
