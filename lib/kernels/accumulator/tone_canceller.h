// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/simd/simd.h"
#include "kernels/support.h"
#include <array>

namespace gr::ofdmsense::kernel {

//! Finds and removes tones in compressed frames.
//!
//! Whatever the matrix, a tone turns by one angle from each frame to the next, in all M
//! samples alike. Removing that turn from each sample's series costs one frame's worth of
//! signal, and takes with it every harmonic of a pattern that repeats with the frame.
class tone_canceller
{
public:
    //! Series are planar complex rows of `stride` floats, ending in at least two zeros.
    tone_canceller(size_t series, size_t stride, const simd_loops& loops);

    //! Powers are per sample, of a sample of the series.
    struct outcome {
        int tones;
        bool crowded; //!< whether it took as many as it may
        double power_before, power_after;
    };
    //! On inputs of unit magnitude, power this low is single-precision rounding.
    static constexpr double rounding_power = 1e-10;

    //! Cleans series of `length` frames that have no mean.
    outcome clean(float* x, size_t length);

private:
    void correlate(const float* x, size_t length);
    std::array<double, 3> powers_around(double angle, double spacing, size_t length,
                                        size_t found) const;
    double strongest_angle(size_t length, size_t found);
    void add_direction(double angle, size_t length, size_t found);

    const simd_loops& d_loops;
    const size_t d_series, d_stride;
    std::vector<cdouble> d_correlation, d_directions;
    buffer<float> d_unit, d_grid, d_padded;
};

} // namespace gr::ofdmsense::kernel
