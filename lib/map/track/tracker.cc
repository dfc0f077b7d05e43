// SPDX-License-Identifier: GPL-3.0-or-later
#include "tracker.h"

namespace gr::ofdmsense::map {
namespace {

// A steady signal with no better log p than this may be missed for this many segments.
constexpr double faint_log_p = -60, faint_segments = 3;
// Pieces of one packet overlap by more symbols than the ends of two can be out.
constexpr double packet_overlap = 2;
// Symbols can be counted over a span while the SFO's error stays under this share of
// one.
constexpr double countable_share = 0.12;
constexpr double timing_error = 0.15; // of a CP, between two detections

//! Moves a mean towards a value by a share. Either may be unknown.
void blend(double& mean, double value, double share)
{
    if (!std::isnan(value))
        mean = std::isnan(mean) ? value : mean + share * (value - mean);
}

} // namespace

void tracker::restart(bool after_a_break)
{
    d_tracks.clear();
    d_last_burst.reset();
    d_last_id *= after_a_break;
}

void tracker::add(const std::vector<detection>& detections)
{
    for (detection seen : detections) {
        if (seen.fixed_burst)
            d_last_burst = seen;
        else
            seen.fixed_burst = is_part_of_a_burst(seen);
        track joined{d_last_id + 1, seen, seen, seen.where.duration(), seen.timing};
        const auto taken = std::stable_partition(
            d_tracks.begin(), d_tracks.end(),
            [&](const track& each) { return !continues(each, seen); });
        for (auto each = taken; each != d_tracks.end(); each++)
            joined.absorb(*each, d_design);
        d_tracks.erase(taken, d_tracks.end());
        d_tracks.push_back(joined);
        d_last_id = std::max(d_last_id, joined.id);
    }
}

void tracker::track::absorb(const track& other, const catalogue& design)
{
    const detection& seen = other.whole;
    const double share = other.weight / (weight += other.weight);
    if (whole.kind == emission_kind::ofdm)
        refine_sfo(other, design[whole.id]);
    if (share > 0.5)
        std::tie(whole.id, whole.cut, whole.sliced, whole.fixed_burst) =
            std::tie(seen.id, seen.cut, seen.sliced, seen.fixed_burst);
    id = std::min(id, other.id);
    // The timing and the CFO are those at its start.
    if (seen.period > 0 && (seen.where.start < whole.where.start || !(whole.period > 0)))
        std::tie(whole.timing, whole.period) = std::tie(seen.timing, seen.period);
    if (!std::isnan(seen.subcarrier) &&
        (seen.where.start < whole.where.start || std::isnan(whole.subcarrier)))
        whole.subcarrier = seen.subcarrier;
    // Any detection knows its band better than long integration does.
    const double band_share = whole.vague == seen.vague ? share : whole.vague;
    whole.vague &= seen.vague;
    const double longer = std::max(whole.where.duration(), seen.where.duration());
    // Two segments may place a packet's edge apart, and the first has reported it.
    if (seen.where.start < whole.where.start ||
        (seen.id != no_numerology &&
         seen.where.start < whole.where.start + design[seen.id].prefix))
        whole.where.start = seen.where.start;
    whole.where.end = std::max(whole.where.end, seen.where.end);
    whole.where.low += band_share * (seen.where.low - whole.where.low);
    whole.where.high += band_share * (seen.where.high - whole.where.high);
    whole.snr *= std::pow(seen.snr / whole.snr, band_share);
    blend(whole.delay_spread, seen.delay_spread, band_share);
    blend(whole.mean_square, seen.mean_square, band_share);
    blend(whole.noise_mean_square, seen.noise_mean_square, band_share);
    whole.log_p = std::min(whole.log_p, seen.log_p);
    // A burst that two segments both saw is no longer for it.
    whole.fixed_burst &= whole.where.duration() < 1.3 * longer;
    if (other.latest.where.end > latest.where.end)
        latest = other.latest;
}

//! Counts the symbols since the other's anchor, if the SFO is known well enough for that.
void tracker::track::refine_sfo(const track& other, const numerology& ofdm)
{
    const bool timed = std::isfinite(whole.sfo.error);
    whole.sfo.blend(other.whole.sfo);
    const double span = anchor - other.anchor;
    // A frame's null symbol has another length, which would pass for drift.
    const bool is_regular = !ofdm.packets && !(ofdm.framed_period > 0);
    if (!timed) {
        anchor = other.anchor;
    } else if (is_regular && span > 0 &&
               whole.sfo.error * span < countable_share * ofdm.period) {
        const double symbols = std::round(span / (ofdm.period * (1 + whole.sfo.value)));
        const sfo_estimate drift{span / (symbols * ofdm.period) - 1,
                                 timing_error * ofdm.prefix / span};
        if (symbols && whole.sfo.agrees_with(drift))
            anchor = other.anchor;
        whole.sfo.refine(drift);
    }
}

//! Whether it is like the last burst of fixed length, but that a break or an end cut it
//! short.
bool tracker::is_part_of_a_burst(const detection& seen) const
{
    return d_last_burst && seen.id == d_last_burst->id &&
           seen.where.duration() < d_last_burst->where.duration() &&
           std::abs(seen.where.width() / d_last_burst->where.width() - 1) < 0.1;
}

double tracker::longest_gap(const track& each) const
{
    if (each.whole.kind != emission_kind::ofdm)
        return each.latest.pause;
    const numerology& ofdm = d_design[each.whole.id];
    if (ofdm.packets || each.whole.fixed_burst)
        return -packet_overlap * ofdm.period;
    const bool faint = each.latest.log_p > faint_log_p &&
                       each.whole.where.duration() > d_design.stretch / 2;
    return std::max(ofdm.pause, faint ? faint_segments * d_design.stretch : 0);
}

bool tracker::continues(const track& each, const detection& seen) const
{
    const region &known = each.whole.where, &next = seen.where;
    const double shared = known.shared_band(next),
                 gap = std::max(next.start - known.end, known.start - next.end);
    if (each.whole.kind != seen.kind ||
        shared <= std::min(known.width(), next.width()) / 2 ||
        (shared <= std::max(known.width(), next.width()) / 4 && !each.whole.vague &&
         !seen.vague))
        return false;
    if (seen.kind != emission_kind::ofdm)
        return gap <= longest_gap(each);
    const numerology &ofdm = d_design[each.whole.id], &other = d_design[seen.id];
    // A packet's header may have another CP than its data.
    const bool same =
        named_after(d_design, each.whole.id) == named_after(d_design, seen.id) ||
        (ofdm.packets && ofdm.useful == other.useful);
    return same &&
           gap <= (seen.fixed_burst ? -packet_overlap * ofdm.period : longest_gap(each));
}

std::vector<tracker::report> tracker::take(double from)
{
    const auto is_over = [&](const track& each) {
        return each.whole.where.end + longest_gap(each) < from;
    };
    std::vector<report> reports;
    for (const track& each : d_tracks) {
        reports.push_back({d_records.signal(each.whole), each.latest});
        reports.back().signal.id = each.id;
        reports.back().signal.ongoing = !is_over(each);
    }
    erase_if(d_tracks, is_over);
    return reports;
}

bool tracker::is_settled(double start, double end) const
{
    const double slack = (1 - steady_share) * (end - start);
    return !any_of(d_tracks, [&](const track& each) {
        return each.whole.where.start > start + slack ||
               each.latest.where.end < end - slack || each.latest.vague ||
               (each.whole.kind == emission_kind::ofdm &&
                (each.latest.log_p > faint_log_p || d_design[each.whole.id].packets ||
                 each.whole.fixed_burst));
    });
}

std::vector<detection> tracker::expected(double from) const
{
    std::vector<detection> latest;
    for (const track& each : d_tracks)
        if (each.whole.kind == emission_kind::ofdm && !each.whole.fixed_burst &&
            !each.latest.vague &&
            each.whole.where.end + std::max(longest_gap(each), 0.0) >= from)
            latest.push_back(each.latest);
    return latest;
}

} // namespace gr::ofdmsense::map
