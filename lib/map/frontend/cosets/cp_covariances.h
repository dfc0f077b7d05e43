// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "matrix.h"
#include <gnuradio/ofdmsense/map_design.h>

namespace gr::ofdmsense::map {

//! Some CPs against their copies, across the cosets, in each of a few bins.
struct cp_covariances {
    //! `samples` are each coset's. The rest count the input's samples.
    cp_covariances(const coset_design& cosets, const std::vector<buffer<cfloat>>& samples,
                   const std::vector<double>& starts, double prefix, double lag,
                   size_t most_bins);

    size_t bins;
    size_t length; //!< input samples in one look
    double looks = 0;
    //! Late times early, and the mean of their own covariances, at the beams' scale.
    std::vector<matrix> cross, power;
};

} // namespace gr::ofdmsense::map
