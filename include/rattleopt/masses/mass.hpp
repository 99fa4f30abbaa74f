// Every mass matrix.
#pragma once

#include "rattleopt/masses/dense_mass.hpp"
#include "rattleopt/masses/diagonal_mass.hpp"
#include "rattleopt/masses/hessian_mass.hpp"
#include "rattleopt/masses/inverse_mass.hpp"
#include "rattleopt/masses/sparse_mass.hpp"
