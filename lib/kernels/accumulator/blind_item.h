// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_series.h"

namespace gr::ofdmsense::kernel {

//! Where things are in the floats that pass from prefix_sums to blind_statistic.
//!
//! The scale is arbitrary: the test reads only ratios.
struct blind_item {
    explicit blind_item(const blind_design& design)
        : stride(frame_series::stride_for(design.segments)),
          energies(2 * stride * design.bins)
    {
        size_t end = energies + design.bins;
        for (const control_lag& control : design.controls) {
            require(!control.pairs.starts.empty(), "a control lag needs bins");
            controls.push_back(end);
            end += 2 * (control.pairs.starts.size() - 1);
        }
        inflation = end;
        status = end + 1;
        size = end + 2;
    }

    //! The item starts with each bin's real, then imaginary, sums by segment.
    size_t stride;
    size_t energies;              //!< each bin's sum of squared products
    std::vector<size_t> controls; //!< for each control lag, a complex total per bin
    size_t
        inflation; //!< how far cleaning made the segments' spread understate the variance
    size_t status; //!< a window_status
    size_t size;
};

} // namespace gr::ofdmsense::kernel
