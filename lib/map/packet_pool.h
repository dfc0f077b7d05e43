// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "measure/measurer.h"
#include "measure/packet.h"
#include "verify/verifier.h"

namespace gr::ofdmsense::map {

//! Splices packets' symbols into one train with one timing, which is then measured and
//! checked as a steady signal is. So short packets need be plain only together.
class packet_pool
{
public:
    packet_pool(const catalogue& design, const verifier& checks);

    //! Of `packets` of one numerology, the plainest first, in a segment's `samples`. The
    //! result's times are the pool's own.
    candidate examine(const std::vector<packet>& packets, const cfloat* samples,
                      size_t count, double log_level);

private:
    void splice(const std::vector<packet>& packets, const cfloat* samples, size_t count,
                double skipped);

    const catalogue& d_design;
    const verifier& d_verifier;
    const std::unique_ptr<front_end> d_front;
    measurer d_measurer;
    buffer<cfloat> d_train;
};

} // namespace gr::ofdmsense::map
