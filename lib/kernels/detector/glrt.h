// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/support.h"
#include "statistic.h"
#include <gnuradio/ofdmsense/design.h>

namespace gr::ofdmsense::kernel {

//! The paper's F test on the items of a `covariance`, in double precision.
class glrt_statistic : public window_statistic
{
public:
    explicit glrt_statistic(glrt_design design);

    size_t item_bytes() const override { return d_white.size() * sizeof(cdouble); }
    double threshold(double pfa) const override;
    void measure(const void* item, decision& result) override;

private:
    void whiten(const cdouble* covariance);
    void multiply_and_transpose();
    double explained_energy(double mean_power);

    const glrt_design d_design;
    const size_t d_size;
    const bool d_complex;
    buffer<double> d_white, d_white_imag, d_product, d_product_imag, d_overlaps;
};

} // namespace gr::ofdmsense::kernel
