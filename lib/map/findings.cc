// SPDX-License-Identifier: GPL-3.0-or-later
#include "findings.h"

#include "track/pieces.h"
#include <unordered_set>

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

namespace {

//! Counts a block's samples the first time that it is seen.
struct block_counter {
    // For a small one, so that their number is bounded too.
    static constexpr size_t least_charged = 512;
    std::unordered_set<const void*> seen;
    uint64_t samples = 0;

    uint64_t add(const signal_piece& piece)
    {
        for (const signal_piece::part& part : piece.parts)
            if (seen.insert(part.block.get()).second)
                samples += std::max(part.block->size(), least_charged);
        return samples;
    }
};

} // namespace

void trim(std::vector<signal_piece>& pieces)
{
    block_counter held;
    auto first = pieces.end();
    while (first != pieces.begin() && held.add(first[-1]) <= piece_cutter::most_held)
        first--;
    // Those with no parts cost next to nothing, and mark the breaks.
    const auto holds = [](const signal_piece& piece) {
        return !piece.parts.empty();
    };
    pieces.erase(std::remove_if(pieces.begin(), first, holds), first);
}

uint64_t samples_held(const std::vector<signal_piece>& pieces)
{
    block_counter held;
    for (const signal_piece& piece : pieces)
        held.add(piece);
    return held.samples;
}

} // namespace gr::ofdmsense::map
