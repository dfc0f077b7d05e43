// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "beams.h"

namespace gr::ofdmsense::map {

//! The cosets' covariances in one segment, to tell cheaply that a later one is no
//! different.
class change_detector
{
public:
    explicit change_detector(const beams& cosets);

    //! Whether the covariances are as they were, and hold from moment to moment.
    bool holds(const beams& cosets) const;

private:
    std::vector<float> whitened_tiles(const beams& cosets) const;

    std::vector<matrix> d_whiteners; // by bin
    buffer<cfloat> d_weights;        // their lower triangles, by entry and bin
    std::vector<bool> d_swinging;    // by column: whether a carrier swings through it
    size_t d_frames;
};

} // namespace gr::ofdmsense::map
