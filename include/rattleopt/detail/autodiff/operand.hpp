// A matrix operation as one entry of the tape. It is computed on plain numbers, and has a known
// rule for its derivative. In the rules, the bar of a matrix is the derivative of the cost by it.
#pragma once

#include "rattleopt/detail/autodiff/scalars.hpp"

namespace rattleopt::detail {

template <class Scalar>
using TapeFor = Tape<typename Eigen::NumTraits<Scalar>::Real>;
template <class Scalar>
using TracedMatrix = Matrix<TracedScalar<Scalar>>;
template <class Scalar>
inline constexpr Index parts_in = is_complex<Scalar> ? 2 : 1;

/// The values of a matrix, plain or traced, and where on the tape each comes from.
template <class Scalar>
class Operand {
  using Real = typename Eigen::NumTraits<Scalar>::Real;

 public:
  Matrix<Scalar> values;
  Tape<Real>* tape = nullptr;  ///< null if all entries are constants

  Operand() = default;

  template <class Derived>
  explicit Operand(const Eigen::MatrixBase<Derived>& matrix) {
    if constexpr (HasTrace<Derived>) {
      const Eigen::internal::evaluator<Derived> entries(matrix.derived());
      values.resize(matrix.rows(), matrix.cols());
      nodes_.resize(parts_in<Scalar> * values.size());
      weights_.resize(nodes_.size());
      for (Index j = 0, k = 0; j < values.cols(); ++j) {
        for (Index i = 0; i < values.rows(); ++i) {
          const TracedScalar<Scalar> entry = entries.coeff(i, j);
          values(i, j) = entry.value();
          note(k++, real(entry));
          if constexpr (is_complex<Scalar>) note(k++, imag(entry));
        }
      }
    } else {
      values = matrix.template cast<Scalar>();
    }
  }

  /// The Hermitian matrix that has this triangle of the present one.
  void mirror(int triangle) {
    for (Index j = 0; j < values.cols(); ++j) {
      for (Index i = j; i < values.rows(); ++i) {
        const Index below = i + j * values.rows();
        const Index above = j + i * values.rows();
        triangle == Eigen::Lower ? conjugate(below, above) : conjugate(above, below);
      }
    }
  }

  void add(Tape<Real>& to, const Matrix<Scalar>& bar) const {
    const auto slopes = coordinates(bar);
    for (Index k = 0; k < nodes_.size(); ++k)
      if (nodes_[k] != constant)
        to.add(nodes_[k], weights_[k], slopes[static_cast<std::size_t>(k)]);
  }

  TracedMatrix<Scalar> traced() const {
    return assemble(values, [&](Index k, Real value) {
      return nodes_.size() == 0 || nodes_[k] == constant
                 ? Traced<Real>(value)
                 : Traced<Real>(value, tape, nodes_[k], weights_[k]);
    });
  }

  /// A matrix whose real coordinate k is `part(k, its value)`.
  static TracedMatrix<Scalar> assemble(const Matrix<Scalar>& plain, const auto& part) {
    TracedMatrix<Scalar> matrix(plain.rows(), plain.cols());
    for (Index i = 0; i < plain.size(); ++i) {
      if constexpr (is_complex<Scalar>)
        matrix(i) = {part(2 * i, plain(i).real()), part(2 * i + 1, plain(i).imag())};
      else
        matrix(i) = part(i, plain(i));
    }
    return matrix;
  }

 private:
  static constexpr Node constant = largest<Node>;

  void note(Index k, const Traced<Real>& part) {
    tape = shared_tape(tape, part.tape());
    nodes_[k] = part.tape() == nullptr ? constant : part.node();
    weights_[k] = part.weight();
  }

  void conjugate(Index from, Index to) {
    values(to) = from == to ? Eigen::numext::real(values(from)) : Eigen::numext::conj(values(from));
    for (Index k = 0; k < parts_in<Scalar> && nodes_.size() > 0; ++k) {
      nodes_[parts_in<Scalar> * to + k] = nodes_[parts_in<Scalar> * from + k];
      const Real sign = k == 0 ? 1 : (from == to ? 0 : -1);
      weights_[parts_in<Scalar> * to + k] = sign * weights_[parts_in<Scalar> * from + k];
    }
  }

  Integers<Real, Node> nodes_;
  Vector<Real> weights_;
};

/// What a rule knows of the result of its operation.
template <class Scalar>
struct Backward {
  TapeFor<Scalar>& tape;
  Node first;
  Eigen::Map<const Matrix<Scalar>> bar;

  /// Whether the cost may depend on one of these entries of the result.
  bool uses(Index entry, Index count = 1) const {
    return tape.is_used(first + static_cast<Node>(parts_in<Scalar> * entry),
                        parts_in<Scalar> * count);
  }
};

/// The result of an operation whose operands are on `tape`. The `rule` takes a `Backward`.
template <class Scalar, class Rule, class Real = typename Eigen::NumTraits<Scalar>::Real>
TracedMatrix<Scalar> record(TapeFor<Scalar>* tape, const Matrix<Scalar>& result, Rule rule) {
  if (tape == nullptr) return result.template cast<TracedScalar<Scalar>>();
  const Node first = tape->record(
      parts_in<Scalar> * result.size(), [own = std::move(rule), rows = result.rows(),
                                         cols = result.cols()](Tape<Real>& to, Node node) {
        own(Backward<Scalar>{
            to, node, {reinterpret_cast<const Scalar*>(to.adjoints(node)), rows, cols}});
      });
  return Operand<Scalar>::assemble(result, [&](Index k, Real value) {
    return Traced<Real>(value, tape, first + static_cast<Node>(k));
  });
}

}  // namespace rattleopt::detail
