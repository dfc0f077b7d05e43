// SPDX-License-Identifier: GPL-3.0-or-later
#include "tracker.h"

namespace gr::ofdmsense::map {
namespace {

// A steady signal with no better log p than this may be missed for this many stretches.
constexpr double faint_log_p = -60, faint_stretches = 3;
// Pieces of one packet overlap by more symbols than the ends of two can be out.
constexpr double packet_overlap = 2;
// Symbols can be counted over a span while the clock's error stays under this share of
// one.
constexpr double countable_share = 0.12;
constexpr double timing_error = 0.15; // of a prefix, between two sightings
// A vaguer estimate would mislead whoever corrects a radio by it.
constexpr double widest_clock_error = 10e-6;

} // namespace

void tracker::add(const std::vector<sighting>& sightings)
{
    for (sighting seen : sightings) {
        if (seen.lone)
            d_last_burst = seen;
        else
            seen.lone = is_part_of_a_burst(seen);
        track joined{seen, seen, seen.where.duration(), seen.timing};
        const auto taken = std::stable_partition(
            d_tracks.begin(), d_tracks.end(),
            [&](const track& each) { return !continues(each, seen); });
        for (auto each = taken; each != d_tracks.end(); each++)
            joined.absorb(*each, d_design.kinds[seen.kind]);
        d_tracks.erase(taken, d_tracks.end());
        d_tracks.push_back(joined);
    }
}

void tracker::track::absorb(const track& other, const signal_kind& kind)
{
    const sighting& seen = other.whole;
    const double share = other.weight / (weight += other.weight);
    if (share > 0.5)
        std::tie(whole.kind, whole.cut, whole.sliced, whole.lone) =
            std::tie(seen.kind, seen.cut, seen.sliced, seen.lone);
    const bool timed = std::isfinite(whole.clock.error);
    whole.clock.blend(seen.clock);
    const double span = anchor - other.anchor;
    if (!timed) {
        anchor = other.anchor;
    } else if (!kind.packets && span > 0 &&
               whole.clock.error * span < countable_share * kind.period) {
        const double symbols = std::round(span / (kind.period * (1 + whole.clock.value)));
        const clock_estimate drift{span / (symbols * kind.period) - 1,
                                   timing_error * kind.prefix / span};
        if (symbols && whole.clock.agrees_with(drift))
            anchor = other.anchor;
        whole.clock.refine(drift);
    }
    // Any sighting knows its band better than one that was only heard.
    const double band_share = whole.vague == seen.vague ? share : whole.vague;
    whole.vague &= seen.vague;
    const double longer = std::max(whole.where.duration(), seen.where.duration());
    whole.where.start = std::min(whole.where.start, seen.where.start);
    whole.where.end = std::max(whole.where.end, seen.where.end);
    whole.where.low += band_share * (seen.where.low - whole.where.low);
    whole.where.high += band_share * (seen.where.high - whole.where.high);
    whole.snr *= std::pow(seen.snr / whole.snr, band_share);
    whole.log_p = std::min(whole.log_p, seen.log_p);
    // A burst that two stretches both saw is no longer for it.
    whole.lone &= whole.where.duration() < 1.3 * longer;
    if (other.latest.where.end > latest.where.end)
        latest = other.latest;
}

//! Whether it is like the last burst of fixed length, but that a break or an end cut it
//! short.
bool tracker::is_part_of_a_burst(const sighting& seen) const
{
    return d_last_burst && seen.kind == d_last_burst->kind &&
           seen.where.duration() < d_last_burst->where.duration() &&
           std::abs(seen.where.width() / d_last_burst->where.width() - 1) < 0.1;
}

double tracker::longest_gap(const track& each) const
{
    const signal_kind& kind = d_design.kinds[each.whole.kind];
    if (kind.packets || each.whole.lone)
        return -packet_overlap * kind.period;
    const bool faint = each.latest.log_p > faint_log_p &&
                       each.whole.where.duration() > d_design.stretch / 2;
    return std::max(kind.pause, faint ? faint_stretches * d_design.stretch : 0);
}

bool tracker::continues(const track& each, const sighting& seen) const
{
    const region &known = each.whole.where, &next = seen.where;
    const signal_kind &kind = d_design.kinds[each.whole.kind],
                      &other = d_design.kinds[seen.kind];
    // A packet's header may have another prefix than its data.
    const bool same = &kind == &other || (kind.packets && kind.useful == other.useful);
    return same && known.shared_band(next) > std::min(known.width(), next.width()) / 2 &&
           (each.whole.vague || seen.vague ||
            known.shared_band(next) > std::max(known.width(), next.width()) / 4) &&
           std::max(next.start - known.end, known.start - next.end) <=
               (seen.lone ? -packet_overlap * kind.period : longest_gap(each));
}

void tracker::report(double from, std::vector<ofdm_signal>& signals)
{
    const auto is_over = [&](const track& each) {
        return each.whole.where.end + longest_gap(each) < from;
    };
    for (const track& each : d_tracks) {
        signals.push_back(describe(each.whole).first);
        signals.back().ongoing = !is_over(each);
    }
    d_tracks.erase(std::remove_if(d_tracks.begin(), d_tracks.end(), is_over),
                   d_tracks.end());
}

std::vector<sighting> tracker::expected(double from) const
{
    std::vector<sighting> latest;
    for (const track& each : d_tracks)
        if (!each.whole.lone && !each.latest.vague &&
            each.whole.where.end + std::max(longest_gap(each), 0.0) >= from)
            latest.push_back(each.latest);
    return latest;
}

std::pair<ofdm_signal, const signal_label*> tracker::describe(const sighting& seen) const
{
    const signal_kind& kind = d_design.kinds[seen.kind];

    const signal_label* label = label_for(kind, seen, d_size);
    ofdm_signal out;
    for (const signal_kind& each : d_design.kinds) {
        if (label && &each == &kind) {
            out.standard += label - kind.labels.data();
            break;
        }
        out.standard += each.labels.size();
    }
    out.sample_start = std::llround(seen.where.start);
    out.sample_count = std::llround(seen.where.end) - out.sample_start;
    // Bin b holds the frequencies within half a bin of its own.
    const auto offset = [&](double bin) {
        return std::clamp((bin - 0.5) / d_size - 0.5, -0.5, 0.5) * d_rate;
    };
    out.offset_low = offset(seen.where.low);
    out.offset_high = offset(seen.where.high + (seen.where.high >= d_size - 0.5));
    out.subcarrier_spacing = d_rate / kind.useful;
    out.prefix = kind.prefix / d_rate;
    out.snr_db = 10 * std::log10(seen.snr);
    if (seen.clock.error < widest_clock_error)
        out.clock_ppm = 1e6 * seen.clock.value;
    out.log_p = std::min(seen.log_p, 0.0);
    out.p_value = std::exp(out.log_p);
    out.cut = seen.cut;
    return {out, label};
}

} // namespace gr::ofdmsense::map
