// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/sighting.h"
#include "map/spectrum/baseband.h"

namespace gr::ofdmsense::map {

//! Looks for steady signals of every family in every part of the band, under the noise
//! too.
//!
//! It whitens the cells, multiplies frames a useful length apart, and sums the products
//! by sub-band and symbol timing. One transmitter has one timing and one phase in all its
//! sub-bands, so those add up.
class scan
{
public:
    scan(const catalogue& design, const spectrogram& view);

    //! Whether frames can be short enough to show this family's prefixes.
    bool covers(const family& kinds) const;
    //! The likeliest first.
    std::vector<lead> run();

private:
    //! Whitened cells. A frame is `rows` planar rows of `bands`; each band's bins lie in
    //! turn down the rows.
    struct sheet {
        size_t size, bands, rows, frames = 0;
        buffer<float> values;
    };
    struct scored {
        double statistic;
        lead found;
    };

    bool is_thorough() const;
    bool is_slow(const family& kinds) const;
    double samples_for(const family& kinds) const;
    void lay_out(sheet& out, const cells& from, size_t first, bool whiten) const;
    std::vector<scored> search(const sheet& from, const family& kinds) const;

    const catalogue& d_design;
    const spectrogram& d_view;
    std::vector<const family*> d_families;
    baseband d_white;
    cells d_brief;
    sheet d_long_frames, d_brief_frames;
};

} // namespace gr::ofdmsense::map
