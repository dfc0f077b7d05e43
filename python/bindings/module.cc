// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

PYBIND11_MODULE(ofdmsense_python, m)
{
    // Registers gr::block, which the blocks derive from.
    py::module::import("gnuradio.gr");
    bind_receiver(m);
    bind_map(m);
    bind_designs(m);
    bind_custom(m);
    bind_kernels(m);
    bind_spectrum(m);
    bind_blocks(m);
}
