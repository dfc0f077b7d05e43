// SPDX-License-Identifier: GPL-3.0-or-later
#include "findings.h"

#include "track/pieces.h"

namespace gr::ofdmsense::map {

void trim(std::vector<ofdm_candidate>& candidates)
{
    constexpr size_t most = 1 << 16;
    if (candidates.size() <= most)
        return;
    erase_if(candidates, [](const ofdm_candidate& each) {
        return each.outcome == candidate_outcome::noise ||
               each.outcome == candidate_outcome::skipped;
    });
    if (candidates.size() > most / 2)
        candidates.erase(candidates.begin(), candidates.end() - most / 2);
}

void trim(std::vector<signal_piece>& pieces)
{
    constexpr size_t least_charged = 512; // so that their number is bounded too
    auto first = pieces.end();
    for (uint64_t held = 0; first != pieces.begin(); first--)
        if ((held += std::max(first[-1].samples.size(), least_charged)) >
            piece_cutter::most_held)
            break;
    pieces.erase(pieces.begin(), first);
}

} // namespace gr::ofdmsense::map
