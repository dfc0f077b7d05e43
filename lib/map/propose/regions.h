// SPDX-License-Identifier: GPL-3.0-or-later
// Proposals that follow from the signals that are listed so far.
#pragma once

#include "map/frontend/front_end.h"
#include "map/model/candidate.h"

namespace gr::ofdmsense::map {

//! Successive parts overlap by this many symbols, so that their signals can be joined.
constexpr double overlap_symbols = 5;

class region_proposer
{
public:
    region_proposer(const catalogue& design, const front_end& front,
                    const std::vector<candidate>& listed);

    void restart() { d_recent = d_design.groups(); }
    //! Puts an FFT group that has shown a signal first in line.
    void prefer(const fft_group& group);

    //! Those with a numerology that fits in the region, and could fill a fair part of its
    //! band.
    std::vector<const fft_group*> groups_for(const region& where) const;
    //! Where a signal of the last segment would go on.
    proposal continuation_of(const detection& earlier, bool recheck) const;
    //! Where a signal that was just found goes on, in the order to look.
    std::vector<proposal> continuations_of(const candidate& signal,
                                           const proposal& from) const;
    //! What it leaves of the proposal that it came `from`.
    std::vector<proposal> remains_of(const candidate& signal, const proposal& from) const;
    //! A burst's two halves, since packets side by side may hide each other's timing.
    std::vector<proposal> halves_of(const proposal& burst) const;

    //! The band between the listed signals on either side.
    region room_for(const region& where) const;
    //! What the signals that fill most of the time leave of a band.
    std::vector<region> open_parts(const region& band) const;

private:
    const catalogue& d_design;
    const front_end& d_front;
    const spectrogram& d_view;
    const std::vector<candidate>& d_listed;
    std::vector<const fft_group*> d_recent; // all of them, the latest to be found first
};

} // namespace gr::ofdmsense::map
