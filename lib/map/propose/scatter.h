// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/second_moments.h"
#include "map/dsp/fft.h"
#include <numeric>

namespace gr::ofdmsense::map {

//! How far sums of products stray, in the direction where they stray most.
//!
//! The spectrum alone understates that for a spreading code, whose products keep their
//! sign for a whole bit, and for BPSK or AM, whose products are improper.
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
            d_sum += sum;
            d_moments.add(sum);
        }
    }

    //! Twice the variance in that direction, for each product. It is `colour`, as the
    //! spectrum gives it, unless the sums clearly show more.
    double colour_beyond(double colour) const
    {
        const kernel::second_moments own = d_moments.centred(d_sum, d_count);
        if (!(own.power > 0))
            return colour;
        const double measured = std::max(colour, own.power / (d_count * d_products)) *
                                (1 + own.impropriety());
        const double error = std::sqrt(std::max(colour / d_products, 1.0) / d_count);
        return measured > colour * (1 + clear_errors * error) ? measured : colour;
    }

private:
    static constexpr size_t fewest_products = 8, most_sampled = 64;
    static constexpr double clear_errors = 6;

    size_t d_group, d_products; // in each sum that is weighed
    kernel::second_moments d_moments;
    cdouble d_sum;
    double d_count = 0;
};

} // namespace gr::ofdmsense::map
