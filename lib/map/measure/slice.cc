// SPDX-License-Identifier: GPL-3.0-or-later
#include "slice.h"

namespace gr::ofdmsense::map {
namespace {

// Of a numerology's narrowest width. So much of it needs no further sign of a filter.
constexpr double ample_share = 0.25;
// Of the usable band: a box this wide fills it, and one this near its edge reaches that.
constexpr double filling_share = 0.7, reaching_share = 0.04;
// Of the noise floor: what is left of it beyond a filter's edge.
constexpr double filtered_share = 0.7;

} // namespace

bool may_be_slice(const spectrogram& view, const region& box, const numerology& ofdm,
                  double usable)
{
    const double size = view.size, low = (size - usable) / 2, high = size - low;
    const double narrowest =
        ofdm.carriers.empty() ? 0 : ofdm.carriers[0] * size / ofdm.useful;
    region beyond = box;
    std::tie(beyond.low, beyond.high) = box.low - low < high - box.high
                                            ? std::pair(low, box.low)
                                            : std::pair(box.high, high);
    // A signal that stops short of the edge, while the noise goes on, ends there of
    // itself.
    return box.width() > std::min(ample_share * narrowest, filling_share * usable) ||
           beyond.width() < reaching_share * usable + 1 ||
           view.tile_quantile(beyond, 0.25) < filtered_share * view.floor();
}

} // namespace gr::ofdmsense::map
