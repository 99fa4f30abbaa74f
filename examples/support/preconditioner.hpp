// A mass matrix for the smallest eigenvalue of A: M = A - sigma I with sigma just below the
// spectrum, or the diagonal of that.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>

#include "support/cholesky.hpp"
#include "support/sparse_product.hpp"
#include "support/text.hpp"

namespace support {

template <class Scalar>
class Preconditioner {
  using Vector = Eigen::Matrix<Scalar, Eigen::Dynamic, 1>;

 public:
  /// `kind` is auto, none, diagonal or cholesky. `norm` estimates |A|.
  Preconditioner(const Sparse<Scalar>& matrix, std::string kind, double norm)
      : matrix_(matrix), kind_(std::move(kind)), least_distance_(1e-13 * norm) {
    const Eigen::ArrayXd centres = Vector(matrix.diagonal()).real();
    const Eigen::ArrayXd radii =
        (matrix.cwiseAbs() * Eigen::VectorXd::Ones(matrix.cols())).array() - centres.abs();
    const double bottom = (centres - radii).minCoeff();
    curvature_ = 2 * ((centres + radii).maxCoeff() - bottom);
    positive_diagonal_ = (centres > 0).all();
    if (norm == 0) kind_ = "none";
    if (kind_ == "diagonal") {
      Eigen::Index lowest = 0;
      const double least = centres.minCoeff(&lowest);
      masses_ =
          centres - least + std::max({radii[lowest], 1e-3 * std::abs(least), least_distance_});
      curvature_ = 2 * ((centres + radii - bottom) / masses_).maxCoeff();
    } else if (kind_ == "cholesky") {
      if (!cholesky_.emplace(matrix).affordable()) {
        throw InputError("the Cholesky factor would be too large; try --precondition diagonal");
      }
      lower_shift_to(bottom, 1e4 * least_distance_);
      curvature_ = 2;
    }
  }

  [[nodiscard]] bool active() const { return masses_.size() > 0 || shifting() || settled(); }
  /// Whether there is a factor whose sigma can still be moved up.
  [[nodiscard]] bool shifting() const { return factor_ == Factor::shifting; }
  /// Whether there is a factor whose sigma is as near to the eigenvalue as it may be.
  [[nodiscard]] bool settled() const { return factor_ == Factor::settled; }
  [[nodiscard]] std::string name() const {
    return factor_ != Factor::none ? "cholesky" : (active() ? "diagonal" : "none");
  }
  /// An upper bound on the curvature of q'Aq at its minimum, in the metric of M.
  [[nodiscard]] double curvature() const { return curvature_; }

  void operator()(const Vector& p, Vector& velocity) const {
    if (factor_ == Factor::none) {
      velocity = p.array() / masses_;
    } else {
      velocity = cholesky_->solver().solve(p);
    }
  }

  /// Whether a run that has taken `steps` with the present mass should pause for `improve`: when
  /// those steps have cost more than a new factor will.
  bool wants_change(Eigen::Index steps) {
    constexpr Eigen::Index least_plain_steps = 200;
    constexpr Eigen::Index least_factored_steps = 25;
    // k inverse iterations leave a residual below least_distance / (e k): rounding, by k = 100.
    constexpr Eigen::Index most_settled_steps = 100;
    if ((kind_ != "auto" && kind_ != "cholesky") || factor_ == Factor::spent) return false;
    if (settled()) return steps >= most_settled_steps;
    if (steps < (shifting() ? least_factored_steps : least_plain_steps)) return false;
    if (!cholesky_) cholesky_.emplace(matrix_);
    const double step_work = static_cast<double>(matrix_.nonZeros() + 8 * matrix_.rows()) +
                             (shifting() ? 8 * cholesky_->entries() : 0);
    return cholesky_->affordable() &&
           static_cast<double>(steps) * step_work > 2 * cholesky_->work();
  }

  /// Moves sigma up towards the Rayleigh quotient `value`, which lies above the eigenvalue. A shift
  /// that is too high shows, as its factorisation fails. A settled factor has no more to give, and
  /// is set aside.
  void improve(double value, double residual) {
    if (settled()) {
      factor_ = Factor::spent;
      return;
    }
    double distance = std::max(residual, least_distance_);
    if (shifting()) distance = std::clamp((value - shift_) / 8, least_distance_, distance);
    // Most matrices with a positive diagonal are positive definite.
    const bool try_zero =
        positive_diagonal_ && distance > value && value > 0 && (!shifting() || shift_ < -value);
    if (!try_zero || !try_shift(-least_distance_)) lower_shift_to(value, distance);
    if (distance == least_distance_) factor_ = Factor::settled;
  }

 private:
  enum class Factor { none, shifting, settled, spent };

  bool try_shift(double shift) {
    if (!cholesky_->factor(shift)) return false;
    shift_ = shift;
    factor_ = Factor::shifting;
    return true;
  }

  /// Ends, at the latest, below Gershgorin's discs.
  void lower_shift_to(double value, double distance) {
    while (!try_shift(shifting() ? std::max(value - distance, shift_) : value - distance)) {
      distance *= 4;
    }
  }

  const Sparse<Scalar>& matrix_;
  std::string kind_;
  double least_distance_;  ///< between sigma and the spectrum, to keep M clear of singular
  double curvature_;
  Eigen::ArrayXd masses_;
  std::optional<ShiftedCholesky<Scalar>> cholesky_;
  double shift_ = 0;
  bool positive_diagonal_;
  Factor factor_ = Factor::none;
};

}  // namespace support
