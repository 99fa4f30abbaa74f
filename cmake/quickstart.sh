#!/bin/sh
# Installs what is missing, builds in Release, and runs the example or the tests.
#
#   cmake/quickstart.sh example [arguments of sphere_eigenvalue]
#   cmake/quickstart.sh test [arguments of the CMake configuration]
set -eu

mode=${1:-}
case $mode in
  example | test) shift ;;
  *)
    echo "usage: $0 example [arguments of sphere_eigenvalue] | test [arguments of cmake]" >&2
    exit 2
    ;;
esac
source=$(cd "$(dirname "$0")/.." && pwd)
build=$source/build
cores=$(getconf _NPROCESSORS_ONLN 2>/dev/null || echo 2)

has() { command -v "$1" >/dev/null 2>&1; }

# Asks CMake itself, so that a copy which it can find anywhere counts.
has_package() {
  has cmake || return 1
  probe=$(mktemp -d)
  printf 'cmake_minimum_required(VERSION 3.21)\nproject(probe CXX)\nfind_package(%s REQUIRED NO_MODULE)\n' \
    "$1" >"$probe/CMakeLists.txt"
  found=0
  cmake -S "$probe" -B "$probe/build" >/dev/null 2>&1 || found=1
  rm -rf "$probe"
  return $found
}

missing=
has "${CXX:-c++}" || missing="$missing g++"
has cmake || missing="$missing cmake"
has make || missing="$missing make"
has_package Eigen3 || missing="$missing libeigen3-dev"
if [ "$mode" = test ]; then
  has_package Catch2 || missing="$missing catch2"
  has git || missing="$missing git"
  has pkg-config || missing="$missing pkg-config"
fi

if [ -n "$missing" ]; then
  sudo=
  [ "$(id -u)" = 0 ] || sudo=sudo
  if ! has apt-get || ! has "${sudo:-env}"; then
    echo "Please install these, by their Debian names:$missing" >&2
    echo "rattleopt needs a C++20 compiler, CMake 3.21 and Eigen 3.4; its tests need Catch2." >&2
    exit 1
  fi
  echo "Installing$missing" >&2
  $sudo apt-get update -qq >&2 || echo "The package lists could not all be updated." >&2
  # Newer releases keep Catch2's headers in another package.
  case $missing in
    *catch2*) ! apt-cache show libcatch2-dev >/dev/null 2>&1 || missing="$missing libcatch2-dev" ;;
  esac
  # shellcheck disable=SC2086 # a list of words
  $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing >&2
fi

# Shows the output of a command only if it fails.
quietly() {
  output=$("$@" 2>&1) || {
    printf '%s\n' "$output" >&2
    exit 1
  }
}

if [ "$mode" = example ]; then
  program=$build/examples/sphere_eigenvalue
  [ -x "$program" ] || echo "Building $program, which takes under a minute." >&2
  quietly cmake -S "$source" -B "$build" -DCMAKE_BUILD_TYPE=Release
  quietly cmake --build "$build" --parallel "$cores" --target sphere_eigenvalue
  exec "$program" "$@"
fi
cmake -S "$source" -B "$build" -DCMAKE_BUILD_TYPE=Release "$@"
cmake --build "$build" --parallel "$cores"
ctest --test-dir "$build" --parallel "$cores" --output-on-failure --no-tests=error
