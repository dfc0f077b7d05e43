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
    std::vector<proposal> run() const;

private:
    struct folded;
    struct sheet;
    struct group_sums;
    struct scored {
        double statistic;
        proposal found;
    };

    bool is_thorough() const;
    bool is_slow(const fft_group& group) const;
    double samples_for(const fft_group& group) const;
    void multiply(const stft& from, size_t first, bool slow,
                  std::vector<std::vector<scored>>& by_group) const;
    std::vector<scored> search(const group_sums& sums) const;

    const catalogue& d_design;
    const spectrogram& d_view;
    const front_end::traits& d_input;
    std::vector<const fft_group*> d_groups;
};

} // namespace gr::ofdmsense::map
