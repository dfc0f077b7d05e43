// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ofdmsense/candidate.h>
#include <gnuradio/ofdmsense/signal_piece.h>

namespace gr::ofdmsense::map {

//! What a sensor appends to. Its reader clears it.
struct findings {
    std::vector<decision> decisions;
    std::vector<ofdm_signal> signals;
    std::vector<ofdm_candidate> candidates;
    std::vector<signal_piece> pieces;

    void clear()
    {
        decisions.clear();
        signals.clear();
        candidates.clear();
        pieces.clear();
    }
};

//! Bound the memory of those that nobody takes. The oldest go first, but noise and
//! skipped candidates before any others.
void trim(std::vector<ofdm_candidate>& candidates);
void trim(std::vector<signal_piece>& pieces);
//! In the blocks that their parts share.
uint64_t samples_held(const std::vector<signal_piece>& pieces);

} // namespace gr::ofdmsense::map
