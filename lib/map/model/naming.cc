// SPDX-License-Identifier: GPL-3.0-or-later
// Which standard a signal can be, by its width and its lengths.

#include "detection.h"

namespace gr::ofdmsense::map {
namespace {

// A width is measured to this share, and a strong signal leaks this many bins beyond its
// edges, together.
constexpr double width_error = 0.08, leakage = 4;
// A fade can take this much off a whole channel's width, and its skirts add this much.
constexpr double least_channel_share = 0.8, most_channel_share = 1.15;
// ATSC 3.0 fills frames of 50 ms or more to a multiple of 5 ms, which lengthens a symbol
// by up to this share. Measured lengths are good to the second, of the useful length.
constexpr double most_excess = 0.12, length_error = 0.001;

bool is_among(const std::vector<double>& usual, double carriers)
{
    return any_of(
        usual, [&](double each) { return std::abs(carriers / each - 1) <= width_error; });
}

//! Whether a whole signal may have a width from `least` to `most` subcarriers.
bool has_width(const signal_label& label, double least, double most, bool slim)
{
    if (label.whole_channels)
        return any_of(label.carriers, [&](double each) {
            return most >= least_channel_share * each &&
                   least <= most_channel_share * each;
        });
    return most >= (slim && label.slimmest ? label.slimmest : label.narrowest) &&
           least <= label.widest;
}

} // namespace

bool is_usual_width(const numerology& ofdm, double width)
{
    // A packet's own width is plain to see, so each of its names may add some.
    return is_among(ofdm.carriers, width * ofdm.useful) ||
           (ofdm.packets && any_of(ofdm.labels, [&](const signal_label& label) {
                return is_among(label.carriers, width * ofdm.useful);
            }));
}

const signal_label* label_for(const numerology& ofdm, const detection& seen, double size,
                              bool slim)
{
    const double per_bin = ofdm.useful / size, carriers = seen.where.width() * per_bin,
                 inner = carriers - leakage * per_bin;
    const signal_label *slice = nullptr, *fallback = nullptr;
    for (const signal_label& label : ofdm.labels) {
        const bool whole = seen.vague || has_width(label, inner, carriers, slim);
        if (!whole &&
            !(seen.sliced && carriers >= label.narrowest_slice && inner <= label.widest))
            continue;
        if ((label.burst_symbols > 0) != seen.fixed_burst) {
            if (!fallback && (seen.fixed_burst || ofdm.labels.size() == 1))
                fallback = &label;
        } else if (whole && (!slice || is_among(label.carriers, carriers))) {
            // All of one standard is likelier than a slice of another that is just as
            // wide.
            return &label;
        } else if (!slice) {
            slice = &label;
        }
    }
    return slice ? slice : fallback;
}

size_t named_after(const catalogue& design, size_t id)
{
    if (id < design.listed)
        return id;
    const numerology& own = design[id];
    size_t best = id;
    for (size_t k = 0; k < design.listed; k++) {
        const numerology& ofdm = design[k];
        const double excess = own.period - ofdm.period,
                     error = length_error * ofdm.useful;
        if (ofdm.time_aligned && std::abs(own.useful - ofdm.useful) < error &&
            excess > -error && excess < most_excess * ofdm.period &&
            (best == id || ofdm.period > design[best].period))
            best = k;
    }
    return best;
}

} // namespace gr::ofdmsense::map
