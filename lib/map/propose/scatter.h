// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/dsp/fft.h"
#include <numeric>

namespace gr::ofdmsense::map {

//! How far sums of products stray, in the direction where they stray most.
//!
//! The spectrum alone understates that for a spreading code, whose products keep their
//! sign for a whole bit, and for BPSK or AM, whose products all lie on one line.
class scatter
{
public:
    //! Its input will be sums of `block` products each.
    explicit scatter(size_t block)
        : d_group((fewest_products + block - 1) / block), d_products(d_group * block)
    {
    }

    //! Takes the first few of a run, which is enough over many runs.
    void sample(const cfloat* in, size_t count)
    {
        for (size_t i = 0; i < std::min(count / d_group, most_sampled); i++, d_count++) {
            const cfloat sum =
                std::accumulate(in + i * d_group, in + (i + 1) * d_group, cfloat());
            const double re = sum.real(), im = sum.imag();
            d_sum += cdouble(re, im);
            d_squares += cdouble(re * re - im * im, 2 * re * im);
            d_power += re * re + im * im;
        }
    }

    //! Twice the variance in that direction, for each product. It is `colour`, as the
    //! spectrum gives it, unless the sums clearly show more.
    double colour_beyond(double colour) const
    {
        const double power = d_power - power_of(d_sum) / d_count;
        if (!(power > 0))
            return colour;
        const double flatness = std::abs(d_squares - d_sum * d_sum / d_count) / power;
        const double measured =
            std::max(colour, power / (d_count * d_products)) * (1 + flatness);
        const double error = std::sqrt(std::max(colour / d_products, 1.0) / d_count);
        return measured > colour * (1 + clear_errors * error) ? measured : colour;
    }

private:
    static constexpr size_t fewest_products = 8, most_sampled = 64;
    static constexpr double clear_errors = 6;

    size_t d_group, d_products; // in each sum that is weighed
    cdouble d_sum, d_squares;
    double d_power = 0, d_count = 0;
};

} // namespace gr::ofdmsense::map
