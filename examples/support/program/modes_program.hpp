// The plumbing of lowest_modes: its flags, its input, and what it prints and writes.
#pragma once

#include <complex>
#include <cstdint>
#include <rattleopt/result.hpp>
#include <utility>
#include <vector>

#include "support/problems/modes.hpp"
#include "support/problems/solver.hpp"
#include "support/program/progress.hpp"

namespace support {

/// What the flags ask of a run.
template <class Scalar, class Basis = Eigen::MatrixX<Scalar>>
struct ModeSettings {
  Eigen::Index count;
  double tolerance;
  std::uint64_t seed;
  std::vector<Stage> stages;
  Watch<Basis> progress;

  [[nodiscard]] Watch<Basis> with_progress(Watch<Basis> test) const {
    return watched(std::move(test), progress);
  }
};

template <class Scalar>
using FindModes = rattleopt::Result<Eigen::MatrixX<Scalar>> (*)(const Sparse<Scalar>& k,
                                                                const Sparse<Scalar>& m,
                                                                const ModeSettings<Scalar>& given);

/// K comes negated for --largest, and K and M scaled if their squares would leave the range of
/// double.
int run_modes_program(int argc, char** argv, FindModes<double> real,
                      FindModes<std::complex<double>> complex);

}  // namespace support
