// SPDX-License-Identifier: GPL-3.0-or-later
#include "repeat_detector.h"

#include <cstring>
#include <utility>

namespace gr::ofdmsense {
namespace {

// One place in 2^8 is remembered, in a table with room for a few times as many.
constexpr int mark_bits = 8;
constexpr uint64_t spare_marks = 4;
// A period of more samples than this all but surely holds several such places.
constexpr uint64_t short_period = 4096;
// A coarse converter repeats a few samples by chance, but not again at the same distance.
constexpr uint64_t least_matches = 4;

} // namespace

repeat_detector::repeat_detector(uint64_t longest)
    : d_longest(longest), d_marks(spare_marks * (longest >> mark_bits) + 1)
{
}

void repeat_detector::process(const gr_complex* x, size_t count)
{
    if (!d_longest)
        return;
    uint64_t hash = d_hash, last = d_word;
    for (size_t n = 0; n < count; n++) {
        uint64_t word;
        std::memcpy(&word, x + n, sizeof word);
        if (std::exchange(last, word) == word) // A constant is silence, not a repeat.
            continue;
        // Samples from integers have only high bits in each half.
        const uint64_t mixed = (word ^ word >> 47) * 0x9e3779b97f4a7c15;
        hash = (hash << 1) + (mixed ^ mixed >> 29);
        const mark now{hash, d_read + n};
        if (hash >> (64 - mark_bits) == 0)
            compare(d_marks[hash % d_marks.size()], now);
        else if (hash == d_recent.hash)
            compare(d_recent, now);
        else if (now.position > d_recent.position + short_period)
            d_recent = now;
    }
    d_hash = hash;
    d_word = last;
    d_read += count;
}

void repeat_detector::compare(mark& earlier, const mark& now)
{
    const mark then = std::exchange(earlier, now);
    const uint64_t period = now.position - then.position;
    if (then.hash != now.hash || period > d_longest)
        return;
    d_matches = std::exchange(d_period, period) == period ? d_matches + 1 : 1;
    if (d_matches >= least_matches)
        d_stuck_until = now.position + 2 * short_period;
}

} // namespace gr::ofdmsense
