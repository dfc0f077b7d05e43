// SPDX-License-Identifier: GPL-3.0-or-later
#include "regions.h"

namespace gr::ofdmsense::map {
namespace {

constexpr double part_growth = 3; // while one signal fills them
// Of the floor: a part of a region with less is not worth another look.
constexpr double busy_ratio = 2;
constexpr double skirt_bins = spectrogram::tile_bins;

} // namespace

region_proposer::region_proposer(const catalogue& design, const front_end& front,
                                 const std::vector<candidate>& listed)
    : d_design(design), d_front(front), d_view(front.view()), d_listed(listed),
      d_recent(design.groups())
{
}

void region_proposer::prefer(const fft_group& group)
{
    d_recent.erase(std::remove(d_recent.begin(), d_recent.end(), &group), d_recent.end());
    d_recent.insert(d_recent.begin(), &group);
}

std::vector<const fft_group*> region_proposer::groups_for(const region& where) const
{
    const double size = d_view.size;
    const bool at_edge = std::max(size / 2 - where.low, where.high - size / 2) >
                         0.4 * d_design.usable * size;
    const auto fits = [&](size_t id) {
        const numerology& ofdm = d_design[id];
        const double carriers = where.width() / size * ofdm.useful;
        const bool resolves_cp = carriers * ofdm.prefix / ofdm.useful >= 1;
        const auto suits = [&](const signal_label& label) {
            const bool wide_enough =
                (resolves_cp && (at_edge || carriers >= label.narrowest)) ||
                (label.slimmest && carriers >= label.slimmest);
            return wide_enough &&
                   carriers <= 3 * label.widest + 2 * skirt_bins * ofdm.useful / size;
        };
        return where.duration() >= fewest_symbols * ofdm.period &&
               (ofdm.labels.empty()
                    ? resolves_cp
                    : std::any_of(ofdm.labels.begin(), ofdm.labels.end(), suits));
    };
    std::vector<const fft_group*> groups;
    for (const fft_group* group : d_recent)
        if (std::any_of(group->begin(), group->end(), fits))
            groups.push_back(group);
    return groups;
}

proposal region_proposer::continuation_of(const detection& earlier, bool recheck) const
{
    const numerology& ofdm = d_design[earlier.id];
    proposal next{candidate_source::tracked,
                  {0, double(d_view.samples()), earlier.where.low, earlier.where.high},
                  {&d_design.group_of(earlier.id)}};
    if (ofdm.packets)
        next.symbols = std::max(part_symbols, earlier.where.duration() / ofdm.period);
    next.lag_offset = earlier.lag_offset;
    next.continues = earlier.id;
    next.recheck = recheck || earlier.partnered;
    return next;
}

std::vector<proposal> region_proposer::continuations_of(const candidate& signal,
                                                        const proposal& from) const
{
    const double period = d_design[signal.id].period, overlap = overlap_symbols * period;
    proposal next{
        candidate_source::follow_up, signal.where, {&d_design.group_of(signal.id)}};
    next.symbols = std::max(part_symbols, part_growth * signal.where.duration() / period);
    next.lag_offset = signal.lag_offset;
    next.continues = signal.id;
    next.power = signal.power;

    // It goes no further than the next listed signal in its band.
    double earliest = std::max(signal.proposed.start - next.symbols * period, 0.0),
           latest = d_view.samples();
    for (const detection& known : d_listed) {
        if (known.where.shared_band(signal.where) < signal.where.width() / 2 ||
            (known.id != signal.id &&
             (known.power < signal.power ||
              signal.where.share_in(known.where) > explained_share)))
            continue;
        const double middle = (known.where.start + known.where.end) / 2,
                     into = known.id == signal.id ? overlap : 0;
        if (middle < signal.where.start)
            earliest = std::max(earliest, known.where.end - into);
        if (middle > signal.where.end)
            latest = std::min(latest, known.where.start + into);
    }
    std::vector<proposal> both;
    const auto go_on = [&](double start, double end, bool backwards) {
        std::tie(next.where.start, next.where.end, next.backwards) =
            std::tie(start, end, backwards);
        if (end - start > overlap + period)
            both.push_back(next);
    };
    if (signal.open_after && !from.backwards)
        go_on(signal.proposed.end - overlap, latest, false);
    if (signal.open_before && (!from.is_continuation() || from.backwards))
        go_on(earliest, signal.proposed.start + overlap, true);
    return both;
}

std::vector<proposal> region_proposer::remains_of(const candidate& signal,
                                                  const proposal& from) const
{
    const numerology& ofdm = d_design[signal.id];
    const region& part = signal.proposed;
    std::vector<proposal> remains;
    const auto add = [&](const region& where) {
        if (where.duration() <= 0 || where.width() <= 0)
            return;
        remains.push_back(proposal::of_bursts(
            candidate_source::follow_up, where,
            from.groups.size() == 1 ? std::vector{from.groups[0]} : groups_for(where)));
        remains.back().lag_offset = signal.lag_offset;
    };
    for (const region& side : signal.rest)
        add({side.start, side.end, part.low, part.high});
    // Beside a steady signal, its own aliases would be all that is found.
    if (ofdm.packets || !d_front.is.has_aliases())
        for (const region& side :
             {region{part.start, part.end, part.low, signal.where.low - skirt_bins},
              region{part.start, part.end, signal.where.high + skirt_bins, part.high}})
            if (side.width() > 2 * skirt_bins &&
                d_view.tile_quantile(side, burst_quantile) > busy_ratio * d_view.floor())
                add(side);
    if (part.end < from.where.end && !from.is_continuation())
        add({part.end - overlap_symbols * ofdm.period, from.where.end, from.where.low,
             from.where.high});
    return remains;
}

std::vector<proposal> region_proposer::halves_of(const proposal& burst) const
{
    const double half = burst.where.width() / 2;
    proposal lower = burst;
    erase_if(lower.groups, [&](const fft_group* group) {
        const numerology& ofdm = d_design[group->front()];
        const double carriers = half / d_view.size * ofdm.useful;
        return !ofdm.packets || ofdm.carriers.empty() || carriers < ofdm.carriers[0] ||
               carriers > 2 * ofdm.carriers[0];
    });
    proposal upper = lower;
    lower.where.high = upper.where.low = burst.where.low + half;
    return {lower, upper};
}

region region_proposer::room_for(const region& where) const
{
    region room = d_view.whole();
    for (const detection& known : d_listed) {
        if (known.where.shared_time(where) < where.duration() / 2 ||
            known.where.shared_band(where) >
                std::min(known.where.width(), where.width()) / 2)
            continue;
        if (known.where.low < where.low)
            room.low = std::max(room.low, known.where.high);
        else
            room.high = std::min(room.high, known.where.low);
    }
    return room;
}

std::vector<region> region_proposer::open_parts(const region& band) const
{
    std::vector<double> busy(d_view.size);
    for (const detection& known : d_listed)
        for (size_t f = index_near(known.where.low - skirt_bins, d_view.size);
             f < index_near(known.where.high + skirt_bins, d_view.size); f++)
            busy[f] += known.where.duration() / band.duration();
    std::vector<region> parts;
    for (size_t f = band.low, first = f; f <= band.high; f++) {
        if (f < band.high && busy[f] < 0.5)
            continue;
        if (f - first >= skirt_bins)
            parts.push_back({band.start, band.end, double(first), double(f)});
        first = f + 1;
    }
    return parts;
}

} // namespace gr::ofdmsense::map
