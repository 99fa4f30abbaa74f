// A few reals in one vector register. Compilers may not reorder a floating-point sum, so they leave
// a plain reduction scalar; kernels are therefore run on this type, with a partial sum in each
// lane.
#pragma once

#include <Eigen/Core>

#include "rattleopt/detail/utility/standard.hpp"

#if defined(__GNUC__) && defined(EIGEN_VECTORIZE) && defined(__OPTIMIZE__)
#define RATTLEOPT_HAS_LANES
/// Inlines everything that a function calls, as kernels need, also at -O2.
#define RATTLEOPT_FLATTEN [[gnu::flatten]]
#else
#define RATTLEOPT_FLATTEN
#endif

// Most x86 programs are built for SSE2 and run where there is AVX2. That is asked at run time.
#if defined(RATTLEOPT_HAS_LANES) && defined(__x86_64__) && defined(__linux__) && !defined(__AVX__)
#define RATTLEOPT_DETECTS_AVX2
#define RATTLEOPT_LANES_TARGET [[gnu::target("avx2,fma")]]
#else
#define RATTLEOPT_LANES_TARGET
#endif

namespace rattleopt::detail {

#ifdef RATTLEOPT_HAS_LANES
template <class Real>
concept HasLanes = std::same_as<Real, float> || std::same_as<Real, double>;

template <class Real, std::size_t Bytes>
struct alignas(Bytes) Lanes {
  using Register [[gnu::vector_size(Bytes)]] = Real;
  static constexpr std::size_t width = Bytes / sizeof(Real);

  Register values{};

  Lanes() = default;
  explicit Lanes(const Register& given) : values(given) {}
  // Not trivial on purpose: it is then passed in memory, alike by code with and without AVX.
  Lanes(const Lanes& other) : values(other.values) {}  // NOLINT(modernize-use-equals-default)
  Lanes& operator=(const Lanes&) = default;
  ~Lanes() = default;

  static Lanes load(const Real* from) {
    Lanes lanes;
    std::memcpy(&lanes.values, from, Bytes);
    return lanes;
  }
  void store(Real* to) const { std::memcpy(to, &values, Bytes); }

  friend Lanes operator+(const Lanes& a, const Lanes& b) { return Lanes(a.values + b.values); }
  friend Lanes operator-(const Lanes& a, const Lanes& b) { return Lanes(a.values - b.values); }
  friend Lanes operator*(const Lanes& a, const Lanes& b) { return Lanes(a.values * b.values); }
  friend Lanes operator*(Real a, const Lanes& b) { return Lanes(a * b.values); }
  void operator+=(const Lanes& other) { values += other.values; }
  void operator-=(const Lanes& other) { values -= other.values; }
};
#else
template <class Real>
concept HasLanes = false;

template <class Real, std::size_t Bytes>
struct Lanes;
#endif

#if defined(__AVX__) || defined(RATTLEOPT_DETECTS_AVX2)
inline constexpr std::size_t register_bytes = 32;
#else
inline constexpr std::size_t register_bytes = 16;
#endif

inline bool processor_has_lanes() {
#ifdef RATTLEOPT_DETECTS_AVX2
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#else
  return true;
#endif
}

}  // namespace rattleopt::detail
