// SPDX-License-Identifier: GPL-3.0-or-later
#include "schedule.h"

#include "flood.h"
#include "map/propose/energy.h"
#include <utility>

namespace gr::ofdmsense::map {
namespace {

constexpr size_t first_scan_interval = 8;
// Of log powers: a column's variance in one frame, and the least rise that brings a scan.
constexpr double column_variance = 0.5, change_errors = 5, least_change = 0.03;
// The floor is a quantile of few columns. If the log of it falls by less than this, that
// is its own error, and no rise of everything else.
constexpr double floor_error = 0.1;
// The least rise grows by this in a band that is all packets, whose mix moves the steady
// power.
constexpr double packet_change = 0.3;
// An analogue carrier's columns swing with its programme, if they are fewer than this and
// stand this far over the floor.
constexpr size_t swinging_columns = 16;
constexpr double swinging_ratio = 2;
// Samples extracted for each of the segment's, and at least.
constexpr double most_work = 12, least_work_allowed = 1 << 22;
// A slice gives about this statistic. It serves until the log of the power has changed by
// the last.
constexpr double slice_statistic = 200, least_slice_bins = 12, steady_change = 0.15;
// Segments that a search may skip in a row. Once a band has been steady or flooded for so
// many seconds, long integration reads only one in the last.
constexpr size_t most_skipped_in_a_search = 16;
constexpr double eager_seconds = 2;
constexpr size_t segments_per_integrated = 8;
// Regions whose lengths are measured with a scan, and bursts between scans.
constexpr size_t most_measured_bands = 24, most_measured_bursts = 16, bursts_between = 2;

//! Whether it stands over the noise. Frames that move its timing weaken its correlation,
//! and so the SNR from that, but not its power.
bool is_strong(const detection& seen)
{
    constexpr double least_snr = 0.4, least_prominence = 2;
    return seen.snr > 1 || (seen.snr > least_snr && seen.prominence > least_prominence);
}

//! For each column in a run that stands over the floor, that run's length. It is 1 on
//! each side of an edge, where a column holds a changing share of the signal.
std::vector<size_t> signal_widths(const std::vector<double>& levels)
{
    std::vector<size_t> widths(levels.size());
    for (size_t first = 0, end = 0; first < levels.size(); first = ++end) {
        while (end < levels.size() && levels[end] > std::log(swinging_ratio))
            end++;
        if (end == first)
            continue;
        for (size_t c = first - (first > 0); c <= end && c < levels.size(); c++)
            widths[c] = c > first && c + 1 < end ? end - first : 1;
    }
    return widths;
}

//! Whether some signals, in order of their starts, are one that never pauses, or none.
bool are_one_signal(const std::vector<candidate>& listed, double count)
{
    double reached = 0;
    for (const detection& each : listed) {
        if (each.where.start > reached ||
            each.where.shared_band(listed[0].where) < each.where.width() / 2)
            return false;
        reached = std::max(reached, each.where.end);
    }
    return listed.empty() || reached >= count;
}

} // namespace

schedule::schedule(const catalogue& design, front_end& front, const describer& records,
                   bool pooled, double rate)
    : skipped_looks(front.view()), d_design(design), d_front(front), d_view(front.view()),
      d_records(records), d_searching(pooled && has_detectors()),
      d_may_skip(d_searching ? !design.every_segment : !pooled || front.is.has_aliases()),
      d_eager_segments(rate > 1 ? eager_seconds * rate / design.stretch : HUGE_VAL)
{
}

void schedule::restart()
{
    d_steady = false;
    d_levels.clear();
    d_dominant.reset();
    d_busy_since = 0;
    d_flooded = false;
}

bool schedule::skips_segment()
{
    d_since_a_change++;
    d_unchanged = d_steady && d_front.is_unchanged();
    const bool skips = d_unchanged && d_skipped < d_most_skipped;
    if (skips && !has_detectors()) // nothing else would see a faint change
        d_unscanned = d_scan_interval;
    return skips;
}

bool schedule::integrates() const
{
    const bool lasting = (d_searching && d_unchanged) || d_flooded;
    return !lasting || d_since_a_change < d_eager_segments ||
           d_since_a_change % segments_per_integrated == 0;
}

void schedule::end_segment(const std::vector<candidate>& listed,
                           const std::vector<detection>& others, const outcome& was)
{
    // In a search, each window of a skipped segment is occupied by one member's vote.
    const bool alone = d_dominant && (d_runs_alone || !d_dominant_since);
    d_steady =
        d_may_skip && (d_searching ? alone && was.settled
                                   : !was.troubled && is_steady(listed, was.count));
    d_packet_share = packet_share(d_design, listed, was.count);
    d_skipped = was.mapped ? 0 : d_skipped + 1;
    // A search's skipped segments bring a scan nearer only once something has changed.
    d_skipped_unscanned += d_searching && !was.mapped;
    if (!was.settled)
        d_unscanned += std::exchange(d_skipped_unscanned, 0);
    if (!was.mapped)
        return;
    d_measured_once &= d_scanning || !d_unchanged;
    d_most_skipped =
        d_unchanged ? std::min(2 * d_most_skipped, d_searching ? most_skipped_in_a_search
                                                               : d_front.is.most_skipped)
                    : d_front.is.first_skipped;
    if (!d_steady)
        return;
    std::vector<region> strong;
    const auto note = [&](const detection& each) {
        if (is_strong(each))
            strong.push_back(each.where);
    };
    std::for_each(listed.begin(), listed.end(), note);
    std::for_each(others.begin(), others.end(), note);
    d_front.remember(strong, d_searching);
}

bool schedule::is_steady(const std::vector<candidate>& listed, double count) const
{
    // Their votes vouch for a skipped segment, but for one signal only.
    if (has_detectors())
        return are_one_signal(listed, count);
    return !any_of(listed, [&](const detection& each) {
        return d_design[each.id].packets ||
               share_explained(listed, {0, count, each.where.low, each.where.high}, 0) <=
                   steady_share;
    });
}

void schedule::begin_looks(bool survey)
{
    d_scanning = false;
    if (!survey)
        return;
    std::vector<double> levels;
    for (size_t c = 0; c < d_view.columns; c++)
        levels.push_back(std::log(d_view.steady_column(c) / d_view.floor()));
    const double floor = std::log(d_view.floor()) - 2 * std::log(d_view.scale()),
                 fall = d_floor - floor, bias = fall > 0 && fall < floor_error ? fall : 0;
    // In a search, the front end has compared every sample, and allows for FM's swings.
    const bool changed =
        d_levels.empty() || (!(d_searching && d_unchanged) && has_risen(levels, bias));
    d_scanning = changed || ++d_unscanned >= d_scan_interval;
    if (!d_scanning)
        return;
    d_scan_interval = changed ? first_scan_interval
                              : std::min(2 * d_scan_interval, longest_scan_interval());
    d_levels = levels;
    d_floor = floor;
    d_since_a_change *= !changed;
    d_measured_once = changed;
    skipped_looks.clear();
    d_unscanned = d_skipped_unscanned = 0;
}

size_t schedule::longest_scan_interval() const
{
    return std::max<size_t>(d_design.scan_gap / d_design.stretch, first_scan_interval);
}

void schedule::note_new_signal() { d_scan_interval = first_scan_interval; }

bool schedule::has_risen(const std::vector<double>& levels, double bias) const
{
    const std::vector<size_t> widths = signal_widths(d_levels);
    for (size_t width = 1; width <= levels.size() / 8; width *= 4) {
        const double error = std::sqrt(column_variance / (d_view.frames() * width));
        for (size_t first = 0; first + width <= levels.size(); first += width) {
            double rise = 0;
            for (size_t c = first; c < first + width; c++)
                if (!widths[c] || std::min(widths[c], width) >= swinging_columns)
                    rise += (levels[c] - bias - d_levels[c]) / width;
            if (rise >
                change_errors * error + least_change + packet_change * d_packet_share)
                return true;
        }
    }
    return false;
}

bool schedule::has_time(double work) const
{
    return work <= std::max(most_work * d_view.samples(), least_work_allowed);
}

region schedule::slice_of(const detection& earlier) const
{
    const double width = earlier.where.width(),
                 share = std::min(std::max(slice_statistic / std::abs(earlier.log_p),
                                           least_slice_bins / width),
                                  1.0),
                 low = earlier.where.low + width * (1 - share) / 2;
    return {0, double(d_view.samples()), low, low + width * share};
}

bool schedule::measures_afresh() const
{
    // A second measurement, some segments after the first, gives the SFO.
    return d_scanning || (d_searching && d_unchanged && d_measured_once);
}

bool schedule::may_only_confirm(const detection& earlier) const
{
    if (measures_afresh() || earlier.partnered || d_design[earlier.id].packets ||
        !(slice_of(earlier).width() < earlier.where.width() / 2))
        return false;
    const region band{0, double(d_view.samples()), earlier.where.low, earlier.where.high};
    const double prominence = d_view.tile_quantile(band, 0.5) / d_view.floor();
    return std::abs(std::log(prominence / earlier.prominence)) < steady_change;
}

size_t schedule::bands_to_measure() const
{
    return d_design.unlisted && d_scanning ? most_measured_bands : 0;
}

size_t schedule::bursts_to_measure() const
{
    return !d_design.unlisted ? 0
           : d_scanning       ? std::min(most_measured_bursts, d_front.is.most_measured)
                              : bursts_between;
}

kernel::duties schedule::duties(const std::vector<candidate>& listed,
                                const std::vector<detection>& recent, uint64_t origin,
                                uint64_t latency, uint64_t window)
{
    kernel::duties next;
    const std::optional<uint32_t> member = dominant_member(listed);
    if (!member || member != d_dominant)
        d_dominant_since = origin;
    d_dominant = member;
    // The others finish the windows that they began before it came.
    if (origin - d_dominant_since >= std::min(latency, d_dominant_since + 1))
        next.only = member;
    d_runs_alone = next.only.has_value();

    next.called.resize(d_design.id_of_member.size());
    const auto call = [&](const detection& each) {
        for (const signal_label& label : d_design[each.id].labels)
            if (label.member >= 0)
                next.called[label.member] = true;
    };
    std::for_each(listed.begin(), listed.end(), call);
    std::for_each(recent.begin(), recent.end(), call);

    if (!d_design.unlisted) // only so large a search rests its brief members
        return next;
    const traffic load =
        traffic_of(d_design, d_records, listed, origin, d_view.samples(), window);
    if (load == traffic::sparse)
        d_busy_since = origin + d_view.samples();
    next.flooded =
        load == traffic::flood && (!d_busy_since || origin >= d_busy_since + latency);
    // A scan that takes in so many packets finds little but what raises the power.
    if ((d_flooded = next.flooded))
        d_scan_interval = longest_scan_interval();
    std::vector<region> packets;
    for (const detection& each : listed)
        if (next.flooded && d_design[each.id].packets)
            packets.push_back(each.where);
    for (const region& each : find_rises(d_view, packets))
        next.rises.push_back(
            {origin + uint64_t(each.start), origin + uint64_t(each.end)});
    return next;
}

//! While one signal fills every window, no other member's vote could change a decision.
std::optional<uint32_t>
schedule::dominant_member(const std::vector<candidate>& listed) const
{
    const detection* strongest = strongest_of(listed);
    if (!strongest || !is_strong(*strongest))
        return std::nullopt;
    double covered = 0;
    for (const detection& each : listed)
        if (each.id == strongest->id && each.where.shared_band(strongest->where) > 0)
            covered += each.where.duration();
    const signal_label* label = d_records.label(*strongest);
    if (covered > steady_share * d_view.samples() && label && label->member >= 0)
        return label->member;
    return std::nullopt;
}

} // namespace gr::ofdmsense::map
