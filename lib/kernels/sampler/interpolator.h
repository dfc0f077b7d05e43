// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/simd/simd.h"
#include "kernels/support.h"
#include <cmath>

namespace gr::ofdmsense::kernel {

//! Reads chosen positions of a frame whose grid falls between the input's samples.
class interpolator
{
public:
    //! Input samples needed before a frame's first.
    static constexpr size_t history = interpolator_taps;
    //! The grid lags the input by this many samples, so that no frame needs later ones.
    static constexpr double delay = interpolator_taps / 2;

    //! A timing within a `period` of the grid, in input samples.
    static double input_timing(double timing, double period, double step)
    {
        return std::fmod((timing + period) * step - (step == 1 ? 0 : delay),
                         period * step);
    }

    interpolator(const std::vector<uint32_t>& positions, double step,
                 const simd_loops& loops);

    //! `x` starts `history` samples early. The frame starts `lead` (0 to 1) before
    //! x[history].
    void read(const cfloat* x, double lead, cfloat* out) const;

private:
    const simd_loops* d_loops;
    std::vector<uint64_t> d_times;
};

} // namespace gr::ofdmsense::kernel
