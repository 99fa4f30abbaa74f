// A chain of unit links in the plane, from (0, 0) to (span, 0). The point lists its inner joints.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

struct Chain {
  using Index = Eigen::Index;
  Index links;
  double span;

  [[nodiscard]] Index size() const { return 2 * (links - 1); }

  [[nodiscard]] Eigen::Vector2d link(const Eigen::VectorXd& q, Index i) const {
    const Eigen::Vector2d from = i == 0 ? Eigen::Vector2d(0, 0) : q.segment<2>(2 * i - 2);
    const Eigen::Vector2d to = i == links - 1 ? Eigen::Vector2d(span, 0) : q.segment<2>(2 * i);
    return to - from;
  }

  void constraints(const Eigen::VectorXd& q, Eigen::VectorXd& g) const {
    for (Index i = 0; i < links; ++i) g[i] = link(q, i).squaredNorm() - 1;
  }

  template <class Jacobian>
  void jacobian(const Eigen::VectorXd& q, Jacobian& matrix) const {
    for (Index i = 0; i < links; ++i) {
      const Eigen::Vector2d d = 2 * link(q, i);
      for (Index k = 0; k < 2; ++k) {
        if (i > 0) matrix.coeffRef(i, 2 * i - 2 + k) = -d[k];
        if (i < links - 1) matrix.coeffRef(i, 2 * i + k) = d[k];
      }
    }
  }

  /// The sum of the joints' heights.
  static double energy(const Eigen::VectorXd& q, Eigen::VectorXd& gradient) {
    gradient.reshaped(2, q.size() / 2).colwise() = Eigen::Vector2d(0, 1);
    return q.dot(gradient);
  }

  /// A feasible start in the shape of a V, for an even number of links.
  [[nodiscard]] Eigen::VectorXd folded() const {
    const double across = span / static_cast<double>(links);
    const double down = std::sqrt(1 - across * across);
    Eigen::VectorXd q(size());
    for (Index i = 1; i < links; ++i) {
      q.segment<2>(2 * i - 2) << across * static_cast<double>(i),
          -down * static_cast<double>(std::min(i, links - i));
    }
    return q;
  }
};
