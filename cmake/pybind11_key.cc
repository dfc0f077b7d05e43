// SPDX-License-Identifier: GPL-3.0-or-later
// Dependencies.cmake reads this text out of the compiled file.
#include <pybind11/pybind11.h>

extern const char key[] = PYBIND11_INTERNALS_ID;
