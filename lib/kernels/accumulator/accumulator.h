// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/support.h"

namespace gr::ofdmsense::kernel {

//! Sums one window of compressed samples, which may arrive in pieces of any size.
class accumulator
{
public:
    virtual ~accumulator() = default;

    //! The size of a window's result.
    virtual size_t item_bytes() const = 0;
    //! Adds samples, at most as many as the window lacks.
    virtual void add(const cfloat* z, size_t count) = 0;
    //! Writes the result of a full window, and starts the next.
    virtual void finish(void* item) = 0;
    //! Drops the partial window.
    virtual void restart() = 0;
};

} // namespace gr::ofdmsense::kernel
