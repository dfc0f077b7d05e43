// SPDX-License-Identifier: GPL-3.0-or-later
#include "shoulders.h"

#include "map/dsp/steps.h"

namespace gr::ofdmsense::map {
namespace {

// Of the signal's usual level. Even a hard limiter leaves its shoulders under the second,
// and a cell's idle resource blocks stay over the third.
constexpr double core_share = 0.25, shoulder_share = 0.125, under_idle_share = 0.03;
constexpr double edge_step = 2.5;
// Within a signal, notches may take this many bins for each that is strong.
constexpr double notch_allowance = 3;
// A step's sides cover this share of the signal, and the gaps between a cell's pilots.
constexpr double step_share = 0.04, step_carriers = 6;
// Of the correlation of the whole: a part with less is another signal that lies within.
constexpr double own_correlation = 0.7;

//! The level of the bins that hold the power, where fewer than `narrow` are not heeded.
float usual_level(std::vector<float> levels, double narrow)
{
    const float most = quantile(levels, std::max(1 - narrow / levels.size(), 0.0));
    double sum = 1e-30, squares = 0;
    for (const float level : levels) {
        sum += std::min(level, most);
        squares += std::pow(std::min(level, most), 2);
    }
    return squares / sum;
}

//! The bins from the first strong one to the last, but for any that lie far apart.
run strong_part(const spectrum_steps& levels, const run& bins, double least)
{
    run best{bins.first, bins.first, 0}, latest = best;
    for (size_t f = bins.first; f < bins.end; f++) {
        const double half = levels.reach / 2.0;
        latest.score +=
            levels.mean(f + 0.5 - half, f + 0.5 + half) > least ? notch_allowance : -1;
        latest.end = f + 1;
        if (latest.score <= 0)
            latest = {f + 1, f + 1, 0};
        else if (latest.score > best.score)
            best = latest;
    }
    return best;
}

double correlation_in(const cp_spectrum& spectrum, double from, double to)
{
    const run points =
        band_between(spectrum, std::min(from, to), std::max(from, to)).points;
    return power_and_correlation(spectrum, points).second;
}

//! What lies between an edge and the strong part of its band.
struct shoulder {
    double outer, inner;   //!< the same if there is none
    double share = 1;      //!< of the `usual` level that correlates
    bool has_edge = false; //!< whether it ends in a step, as a part of the signal would

    shoulder(const spectrum_steps& levels, const cp_spectrum& spectrum, double usual,
             double edge, double strong, double blur, bool open, int inwards)
        : outer(edge), inner(edge)
    {
        const auto step = levels.greatest(edge, strong + inwards * levels.reach, inwards);
        const double width = inwards * (step.at - edge);
        if (step.ratio < edge_step || width < (open ? 1 : blur))
            return;
        share =
            levels.mean(edge, step.at) / usual * correlation_in(spectrum, edge, step.at);
        if (share < shoulder_share)
            inner = step.at;
        const double reach = std::min(blur + levels.reach, width - 2 * levels.reach);
        has_edge =
            !open && reach > 0 &&
            levels.greatest(edge - inwards * reach, edge + inwards * reach, inwards)
                    .ratio > edge_step;
    }
};

//! Distortion fills the guard band between two cells with one timing. Returns where the
//! lower of those ends, or else `high`.
double end_of_first_cell(const std::vector<float>& spectrum, double usual, double low,
                         double high, double blur, const numerology& ofdm)
{
    // An echo's notch has gentle flanks, and idle resource blocks are not so deep.
    constexpr double exact_error = 0.03, sharp_share = 0.015, guard_share = 0.06;
    constexpr double guard_level = 0.05, inner_level = 0.4;
    const double size = spectrum.size();
    for (const double carriers : ofdm.carriers) {
        const double width = carriers * size / ofdm.useful;
        if (high - low < width + least_width(ofdm, size))
            break;
        const spectrum_steps levels(spectrum, std::max(sharp_share * width, 2.0),
                                    2 * usual);
        const double start = levels.greatest(low - blur, low + blur, 1).at,
                     end = levels.greatest(high + blur, high - blur, -1).at,
                     at = levels
                              .greatest(start + (1 - exact_error) * width,
                                        start + (1 + exact_error) * width, -1)
                              .at,
                     beyond = at + levels.reach;
        if (width_error(ofdm, (end - start) / size) > exact_error &&
            levels.mean(at - levels.reach, at) > inner_level * usual &&
            levels.mean(beyond, beyond + std::max(guard_share * width, 2.0)) <
                guard_level * usual)
            return at;
    }
    return high;
}

} // namespace

void trim_shoulders(band_found& band, const cp_spectrum& spectrum,
                    const spectrogram& view, const region& when, const numerology& ofdm)
{
    const double width = band.high - band.low, per_carrier = view.size / ofdm.useful,
                 narrowest = least_width(ofdm, view.size);
    const run bins{index_near(band.low, view.size), index_near(band.high, view.size), 0};
    if (width < narrowest || bins.length() < 2 * spectrogram::tile_bins)
        return;
    const std::vector<float> spectrum_then = view.spectrum(when);
    const float usual = usual_level(
        {spectrum_then.begin() + bins.first, spectrum_then.begin() + bins.end},
        std::max(narrowest / 2, step_share * width));
    const auto smoothed = [&](double own_width) {
        return spectrum_steps(
            spectrum_then,
            std::max({step_share * own_width, 2.0,
                      std::min(step_carriers * per_carrier, own_width / 16)}),
            2 * usual);
    };
    const run strong = strong_part(smoothed(width), bins, core_share * usual);
    const spectrum_steps levels = smoothed(strong.length());
    const double correlation = correlation_in(spectrum, strong.first, strong.end);
    if (correlation < own_correlation * correlation_in(spectrum, band.low, band.high))
        return;
    shoulder below(levels, spectrum, usual * correlation, band.low, strong.first,
                   band.blur, band.open_below, 1),
        above(levels, spectrum, usual * correlation, band.high, strong.end, band.blur,
              band.open_above, -1);

    // A band is no wider than its standard's, so one shoulder may have displaced the
    // signal's other end.
    const double lowest = spectrum.first_bin,
                 highest =
                     std::min<double>(spectrum.bin_at(spectrum.cross.size()), view.size);
    const auto restore = [&](shoulder& side, double limit, int outwards) {
        double edge = side.outer;
        while (outwards * (limit - edge) > 0 &&
               levels.mean(edge, edge + outwards * levels.reach) > core_share * usual)
            edge += outwards * std::min(std::abs(limit - edge), 1.0);
        if (correlation_in(spectrum, side.outer, edge) > own_correlation * correlation)
            side.inner = edge;
        return side.inner == limit;
    };
    bool open_below = band.open_below, open_above = band.open_above;
    if (below.share < shoulder_share && strong.end == bins.end)
        open_above |= restore(above, highest, 1);
    else if (above.share < shoulder_share && strong.first == bins.first)
        open_below |= restore(below, lowest, -1);

    const bool was_usual =
        ofdm.carriers.empty() || is_usual_width(ofdm, width / view.size);
    const bool is_usual = ofdm.carriers.empty() ||
                          is_usual_width(ofdm, (above.inner - below.inner) / view.size);
    const auto edge_of = [&](const shoulder& side) {
        const bool apart =
            is_usual ? !(side.has_edge && was_usual && side.share > under_idle_share)
                     : !side.has_edge && side.share < under_idle_share;
        return apart ? side.inner : side.outer;
    };
    const double low = edge_of(below),
                 high = end_of_first_cell(spectrum_then, usual, low, edge_of(above),
                                          band.blur, ofdm);
    if (high - low < narrowest || (low <= band.low && high >= band.high))
        return;
    band = {low,
            high,
            band_between(spectrum, low, high).points,
            band.blur,
            open_below && low <= band.low,
            open_above && high >= band.high};
}

} // namespace gr::ofdmsense::map
