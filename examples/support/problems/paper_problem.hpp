// The test problem of M. Ghirardelli, arXiv 2308.15041: q'Aq on the sphere in ten dimensions.
#pragma once

#include <Eigen/Core>
#include <array>
#include <cstdint>

namespace support {

/// A row of the paper's table for gradient descent.
struct PaperSpectrum {
  double smallest, largest;
  double limit, best_step;  ///< h_l and h_opt, as printed there
  int iterations;           ///< at h_opt, on the author's matrix
};

inline constexpr std::array<PaperSpectrum, 11> paper_spectra{{{-100, -10, 0.0111111, 0.01, 30},
                                                              {-100, 100, 0.005, 0.0049, 85},
                                                              {-10, 1, 0.090909, 0.09, 110},
                                                              {-10, 100, 0.0090909, 0.009, 300},
                                                              {-1, 1, 0.5, 0.49, 72},
                                                              {-1, 100, 0.0099009, 0.009, 62},
                                                              {1, 10, 0.111111, 0.1, 76},
                                                              {1, 100, 0.010101, 0.01, 288},
                                                              {-3, 8, 0.090909, 0.09, 202},
                                                              {-27, 58, 0.01176, 0.01, 141},
                                                              {-10.1, -9.9, 5, 4.9, 35}}};

/// On the distance of the cost to the smallest eigenvalue.
inline constexpr double paper_tolerance = 1e-6;

struct PaperProblem {
  /// Random eigenvectors, and inner eigenvalues that are uniform between the two given.
  PaperProblem(double smallest, double largest, std::uint64_t seed);

  double operator()(const Eigen::VectorXd& q, Eigen::VectorXd& gradient) const {
    gradient.noalias() = 2 * (matrix * q);
    return q.dot(gradient) / 2;
  }

  Eigen::VectorXd eigenvalues;
  Eigen::MatrixXd matrix;
  Eigen::VectorXd q0, p0;
  double step;  ///< the paper's h for the splittings: 0.1, or 0.09 from a spread of 200
};

}  // namespace support
