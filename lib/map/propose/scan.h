// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/dsp/baseband.h"
#include "map/frontend/front_end.h"
#include "map/model/candidate.h"

namespace gr::ofdmsense::map {

//! Looks for steady signals of every FFT group in every part of the band, under the noise
//! too.
//!
//! It whitens the cells, multiplies frames a useful length apart, and sums the products
//! by sub-band and symbol timing. One transmitter has one timing and one phase in all its
//! sub-bands, so those add up.
class scan
{
public:
    scan(const catalogue& design, const front_end& front);

    //! Whether frames can be short enough to show this FFT group's CPs.
    bool covers(const fft_group& group) const;
    //! The likeliest first.
    std::vector<proposal> run();

private:
    //! Whitened cells. A frame is `rows` planar rows of `bands`; each band's bins lie in
    //! turn down the rows.
    struct sheet {
        size_t size, bands, rows, frames = 0;
        buffer<float> values;
    };
    struct scored {
        double statistic;
        proposal found;
    };

    bool is_thorough() const;
    bool is_slow(const fft_group& group) const;
    double samples_for(const fft_group& group) const;
    void lay_out(sheet& out, const stft& from, size_t first, bool whiten) const;
    std::vector<scored> search(const sheet& from, const fft_group& group) const;

    const catalogue& d_design;
    const spectrogram& d_view;
    const front_end::traits& d_input;
    std::vector<const fft_group*> d_groups;
    baseband d_white;
    stft d_brief;
    sheet d_long_frames, d_brief_frames;
};

} // namespace gr::ofdmsense::map
