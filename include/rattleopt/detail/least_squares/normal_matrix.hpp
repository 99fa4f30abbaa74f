// J'J and its damped factor: dense, sparse, or either of those after a Schur complement.
#pragma once

#include "rattleopt/detail/least_squares/block_pattern.hpp"
#include "rattleopt/detail/least_squares/outer_products.hpp"
#include "rattleopt/detail/least_squares/reduced_solver.hpp"
#include "rattleopt/detail/least_squares/triangle.hpp"

namespace rattleopt::detail {

/// With the kept unknowns first, the matrix is [A W; W' V], and V is block diagonal. Then V = U'U,
/// Z = W U^-1, and the reduced system is A - Z Z' (Triggs and others 2000, Section 6.1).
template <class Real,
          class Pattern = BlockPattern<typename Eigen::SparseMatrix<Real>::StorageIndex>>
class NormalMatrix {
  using Column = typename Pattern::Column;

 public:
  Pattern pattern;

  explicit NormalMatrix(std::unique_ptr<ReducedSolver<Real>> solver) : solver_(std::move(solver)) {}

  /// The arguments are those of `BlockPattern`.
  void set_pattern(const auto& sizes, const auto& edges) {
    pattern = Pattern(sizes, edges, !solver_->is_default());
    eliminated_.resize(pattern.values - pattern.kept_values);
    const Index n = pattern.kept_unknowns;
    reduced_.resize(n, n);
    reduced_.resizeNonZeros(pattern.kept_values);
    own_.resize(is_shared() ? n : pattern.values);
    work_ = 0;
    for (const Column& it : eliminated_columns()) work_ += it.size * std::pow(it.height, 2) / 2;
    work_ += pattern.dense ? static_cast<double>(n * n * n) / 6 : solver_->analyze(with_indices());
  }

  /// The entries of J'J, in the panels of the pattern.
  std::span<Real> values() {
    return {is_shared() ? reduced_.valuePtr() : own_.data(),
            static_cast<std::size_t>(pattern.values)};
  }

  /// The number of multiplications that a factorisation takes.
  double work() const { return work_; }
  const char* obstacle() const { return pattern.dense ? nullptr : solver_->obstacle(); }

  void read_diagonal(Vector<Real>& diagonal) {
    for_each_unknown(
        [&](Index unknown, Index value) { diagonal[unknown] = values().data()[value]; });
  }

  /// Factors J'J + diag(damping). False unless that is positive definite.
  bool factor(const Vector<Real>& damping) {
    const Index kept = pattern.kept_values;
    Real* const reduced = reduced_.valuePtr();
    if (is_shared()) {
      read_diagonal(own_);
    } else {
      std::copy_n(own_.data(), kept, reduced);
      std::copy_n(own_.data() + kept, eliminated_.size(), eliminated_.data());
    }
    for_each_unknown([&](Index unknown, Index value) {
      (value < kept ? reduced[value] : eliminated_[value - kept]) += damping[unknown];
    });
    for (const Column& it : eliminated_columns())
      if (!eliminate(it)) return false;
    const bool factored = pattern.dense ? dense_factor().factor() : solver_->factor(reduced_);
    if (is_shared())
      for_each_unknown([&](Index unknown, Index value) { reduced[value] = own_[unknown]; });
    return factored;
  }

  /// Whether the whole factor is one `dense_factor`, which a QR factorisation of J could replace.
  bool is_one_triangle() const { return pattern.dense && eliminated_.size() == 0; }
  Triangle<Real> dense_factor() {
    return {reduced_.valuePtr(), pattern.kept_unknowns, pattern.kept_unknowns};
  }

  /// Solves with the factor in place. The unknowns are in the order of the pattern.
  void solve(Vector<Real>& x) {
    for (const Column& it : eliminated_columns()) {
      Real* const own = &x[it.first_unknown];
      diagonal_block(it).solve_transposed(own);
      for_each_coupling(it, [&](const Real* z, const Column& other) {
        for (Index k = 0; k < it.size; ++k)
          for (Index i = 0; i < other.size; ++i)
            x[other.first_unknown + i] -= z[i + k * it.height] * own[k];
      });
    }
    if (pattern.dense) {
      dense_factor().solve_transposed(x.data());
      dense_factor().solve(x.data());
    } else {
      solver_->solve(x.data());
    }
    for (const Column& it : eliminated_columns()) {
      Real* const own = &x[it.first_unknown];
      for_each_coupling(it, [&](const Real* z, const Column& other) {
        for (Index k = 0; k < it.size; ++k)
          own[k] -= Triangle<Real>::dot(z + k * it.height, &x[other.first_unknown], other.size);
      });
      diagonal_block(it).solve(own);
    }
  }

 private:
  /// A sparse solver only reads its matrix. So with nothing eliminated, J'J is assembled in that.
  bool is_shared() const { return !pattern.dense && eliminated_.size() == 0; }

  std::span<const Column> eliminated_columns() const {
    return std::span(pattern.columns).subspan(static_cast<std::size_t>(pattern.kept));
  }
  Real* panel(const Column& it) { return &eliminated_[it.first_value - pattern.kept_values]; }
  Triangle<Real> diagonal_block(const Column& it) {
    return {panel(it) + it.height - it.size, it.size, it.height};
  }

  /// Each block of Z in an eliminated column, with the column of its kept variable.
  void for_each_coupling(const Column& it, const auto& visit) {
    const auto blocks = pattern.blocks_of(it);
    for (const auto& [row, depth] : blocks.first(blocks.size() - 1))
      visit(panel(it) + depth, pattern.column(row));
  }

  /// Visits each unknown, with the index of its diagonal entry among the values.
  void for_each_unknown(const auto& visit) const {
    for (const Column& it : pattern.columns) {
      const Index corner = it.first_value + pattern.blocks_of(it).back().depth;
      for (Index k = 0; k < it.size; ++k) visit(it.first_unknown + k, corner + k * (it.height + 1));
    }
  }

  const Eigen::SparseMatrix<Real>& with_indices() {
    require(pattern.kept_values <= largest<int>,
            "J'J has more entries than a sparse matrix can index");
    int* row = reduced_.innerIndexPtr();
    for (const Column& it :
         std::span(pattern.columns).first(static_cast<std::size_t>(pattern.kept))) {
      for (Index k = 0; k < it.size; ++k) {
        for (const auto& block : pattern.blocks_of(it)) {
          const Column& other = pattern.column(block.row);
          std::iota(row, row + other.size, static_cast<int>(other.first_unknown));
          row += other.size;
        }
        reduced_.outerIndexPtr()[it.first_unknown + k + 1] =
            static_cast<int>(row - reduced_.innerIndexPtr());
      }
    }
    std::fill_n(reduced_.valuePtr(), reduced_.nonZeros(), 0);
    return reduced_;
  }

  bool eliminate(const Column& it) {
    const Triangle<Real> u = diagonal_block(it);
    if (!u.factor()) return false;
    Real* const z = panel(it);
    const Index height = it.height - it.size;
    for (Index k = 0; k < it.size; ++k) {
      Real* const column = z + k * it.height;
      for (Index l = 0; l < k; ++l) add_multiple(height, -u(l, k), z + l * it.height, column);
      const Real inverse = u.inverse_pivot(k);
      for (Index i = 0; i < height; ++i) column[i] *= inverse;
    }
    const auto blocks = pattern.blocks_of(it);
    for (std::size_t b = 0; b + 1 < blocks.size(); ++b) {
      const Column& to = pattern.column(blocks[b].row);
      for (const auto& [row, depth] : blocks.first(b + 1)) {
        Real* const target = reduced_.valuePtr() + pattern.find(row, blocks[b].row);
        const auto subtract = [&, depth = depth](auto rows, auto inner) {
          add_outer_products<Real>(rows, to.size, inner, -1, z + depth, it.height,
                                   z + blocks[b].depth, it.height, target, to.height);
        };
        // A pose, or a camera with its lens, seeing a point: these take nearly all the time.
        const int rows = pattern.column(row).size;
        if (it.size == 3 && rows % 3 == 0 && rows <= 9) {
          constexpr std::integral_constant<int, 3> three;
          rows == 3 ? subtract(three, three)
                    : (rows == 6 ? subtract(std::integral_constant<int, 6>{}, three)
                                 : subtract(std::integral_constant<int, 9>{}, three));
        } else {
          subtract(rows, it.size);
        }
      }
    }
    return true;
  }

  std::unique_ptr<ReducedSolver<Real>> solver_;
  Eigen::SparseMatrix<Real> reduced_;  ///< if it is dense, only the memory of its values
  Vector<Real> eliminated_;            ///< the panels [Z; U]
  Vector<Real> own_;  ///< the values; if those are shared, their diagonal without the damping
  double work_ = 0;
};

}  // namespace rattleopt::detail
