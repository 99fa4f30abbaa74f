// Version 3 of Catch2 brings its own main().
#define CATCH_CONFIG_MAIN
#include "catch.hpp"
