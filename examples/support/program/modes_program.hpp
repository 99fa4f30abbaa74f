// The plumbing of lowest_modes: its flags, its input, and what it prints and writes.
#pragma once

#include <complex>
#include <random>
#include <rattleopt/solve/result.hpp>

#include "support/problems/modes.hpp"
#include "support/program/progress.hpp"

namespace support {

/// K has been negated for --largest, and K and M scaled if their squares would leave the range of
/// double.
template <class Scalar>
struct ModesTask : ModeSearch<Scalar> {
  using Frame = Eigen::MatrixX<Scalar>;

  std::mt19937_64 random;
  Progress& progress;

  rattleopt::Decision operator()(const rattleopt::Iteration<Frame>& now) {
    const rattleopt::Decision decision = ModeSearch<Scalar>::operator()(now);
    return decision == rattleopt::Decision::proceed ? progress(now) : decision;
  }
};

template <class Scalar>
using ModesSolver = rattleopt::Result<Eigen::MatrixX<Scalar>> (*)(ModesTask<Scalar>&);

int run_modes_program(int argc, char** argv, ModesSolver<double> real,
                      ModesSolver<std::complex<double>> complex);

}  // namespace support
