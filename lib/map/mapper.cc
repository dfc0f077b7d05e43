// SPDX-License-Identifier: GPL-3.0-or-later
#include "mapper.h"

#include "ghosts.h"
#include "leads/lengths.h"
#include <numeric>
#include <utility>

namespace gr::ofdmsense::map {
namespace {

// Pieces grow while one signal fills them, and overlap so that their signals can be
// joined.
constexpr double piece_growth = 3, overlap_symbols = 5;
constexpr double explained_share = 0.6;
constexpr double steady_share = 0.9; // of a stretch, which a steady signal fills
// Something in a known signal's box is another if it is this much stronger.
constexpr double standing_out = 4;
// Of the floor: a part of a box with less is not worth another look.
constexpr double busy_ratio = 2;
// Samples extracted for each of the stretch's, and at least: a bound on the time that
// junk takes.
constexpr double most_work = 12, least_work_allowed = 1 << 22;
constexpr size_t most_carried = 31; // stretches in a row that calm cosets spare the map
// Between scans, a strong signal is followed in a slice that gives about this statistic,
// unless the log of its power has changed by this much.
constexpr double slice_statistic = 200, least_slice_bins = 12, steady_change = 0.15;
// Two parts of one signal share this much of their time, and fill this much of its band.
constexpr double fade_share = 0.8;

//! As many frames as bins, about: finer would blur bursts, and coarser narrow signals.
size_t view_size(const map_design& design)
{
    const size_t size =
        std::clamp<size_t>(power_of_two_from(std::sqrt(design.stretch) / 2), 128, 1024);
    return design.cosets.period ? beams::view_size(design.cosets, size) : size;
}

} // namespace

mapper::mapper(catalogue& design)
    : d_design(design), d_recent(design.families()),
      d_view(view_size(design), design.usable),
      d_locator(design.cosets.period
                    ? std::make_optional<locator>(design.cosets, d_view.size)
                    : std::nullopt),
      d_scan(design, d_view), d_schedule(design.scan_gap / design.stretch),
      d_flicker(d_view), d_examiner(design, d_view, d_locator ? &*d_locator : nullptr)
{
}

void mapper::restart()
{
    d_schedule.restart();
    d_design.restart();
    d_recent = d_design.families();
}

bool mapper::take_cosets(const cfloat* z, size_t count)
{
    d_locator->take(z, count);
    const auto is_steady = [&](const sighting& each) {
        return !d_design.kinds[each.kind].packets &&
               share_explained({0, d_sighted, each.where.low, each.where.high}, 0) >
                   steady_share;
    };
    if (!d_schedule.has_scanned() || d_carried >= most_carried || !unplaced.empty() ||
        !std::all_of(sightings.begin(), sightings.end(), is_steady) ||
        !d_locator->is_calm())
        return false;
    d_carried++;
    d_schedule.hasten(); // whatever ends the calm may be faint
    sightings.erase(std::remove_if(sightings.begin(), sightings.end(),
                                   [&](const sighting& each) {
                                       return each.where.end < steady_share * d_sighted;
                                   }),
                    sightings.end());
    d_sighted = count;
    for (sighting& each : sightings) {
        std::tie(each.where.start, each.where.end) = std::tuple(0, count);
        each.clock = {};
    }
    return true;
}

bool mapper::is_too_full() const
{
    // A band that is evenly full passes for noise, until its signals are placed.
    const double filled = std::accumulate(
        sightings.begin(), sightings.end(), 0.0, [&](double sum, const sighting& each) {
            return sum + each.where.width() * each.where.duration() / d_sighted;
        });
    return d_locator->is_too_full() || filled > most_bands_per_coset *
                                                    d_design.cosets.offsets.size() *
                                                    d_locator->alias_bins();
}

void mapper::begin(const cfloat* x, size_t count, double log_level, bool surveying)
{
    if (d_locator)
        d_locator->fill(d_view);
    else
        d_view.analyse(x, count);
    d_log_level = log_level;
    d_sighted = count;
    d_carried = 0;
    d_scan_due = surveying && d_schedule.is_due(d_view);
    if (d_locator && d_scan_due)
        d_locator->weigh_band();
    d_examiner.work = 0;
    d_stretch++;
    d_measured_bands.clear();
    sightings.clear();
    unplaced.clear();
}

void mapper::follow(const sighting& earlier)
{
    const signal_kind& kind = d_design.kinds[earlier.kind];
    lead next{{0, double(d_view.samples()), earlier.where.low, earlier.where.high},
              {&d_design.family_of(earlier.kind)}};
    if (kind.packets)
        next.symbols = std::max(piece_symbols, earlier.where.duration() / kind.period);
    d_design.mark_seen(earlier.kind, d_stretch);
    next.slip = earlier.slip;
    next.trusted = true;
    next.recheck = d_scan_due || earlier.partnered;
    next.kind = earlier.kind;
    if (next.recheck || kind.packets || !is_still_on(earlier, next))
        pursue(next);
}

//! Whether a slice of a strong signal's band shows it on throughout, and as strong as it
//! was.
bool mapper::is_still_on(const sighting& earlier, lead slice)
{
    const double share = std::max(slice_statistic / -earlier.log_p,
                                  least_slice_bins / earlier.where.width());
    if (!(share > 0 && share < 0.5))
        return false;
    const double power = d_view.tile_quantile(slice.where, 0.5) / d_view.floor();
    if (!(std::abs(std::log(power / earlier.prominence)) < steady_change))
        return false;
    slice.where.low += earlier.where.width() * (1 - share) / 2;
    slice.where.high = slice.where.low + earlier.where.width() * share;
    d_examiner.ignored.clear();
    if (!d_examiner.is_on_throughout(slice, earlier.kind))
        return false;
    sighting& again = sightings.emplace_back(earlier);
    again.clock = {};
    again.period = 0;
    again.where.start = 0;
    again.where.end = d_view.samples();
    again.power *= d_view.floor() / earlier.floor;
    again.floor = d_view.floor();
    return true;
}

bool mapper::refutes(double start, double end, size_t kind)
{
    const double margin = 2 * d_design.kinds[kind].period;
    const region where{std::max(start - margin, 0.0),
                       std::min<double>(end + margin, d_view.samples()), 0,
                       double(d_view.size)};
    const lead next{where, {&d_design.family_of(kind)}};
    return where.duration() > 0 && pursue(next);
}

bool mapper::pursue(const lead& first)
{
    std::deque<lead> more;
    const bool refuted = look_into(first, more);
    while (!more.empty()) {
        const lead next = std::move(more.front());
        more.pop_front();
        look_into(next, more);
    }
    return refuted;
}

bool mapper::look_into(const lead& from, std::deque<lead>& more)
{
    if (from.families.empty() ||
        d_examiner.work > std::max(most_work * d_view.samples(), least_work_allowed))
        return false;
    bool refuted = false;
    lead rest = from;
    rest.families.clear();
    rest.where.start = from.where.end;
    for (const family* kinds : from.families) {
        const double period = d_design.kinds[kinds->front()].period;
        lead piece = from;
        if (from.where.duration() > 1.25 * from.symbols * period) {
            piece.where.end = from.where.start + from.symbols * period;
            rest.where.start =
                std::min(rest.where.start, piece.where.end - overlap_symbols * period);
            rest.families.push_back(kinds);
        }
        const double power =
            from.trusted ? 0 : d_view.tile_quantile(piece.where, from.power_quantile);
        if (share_explained(piece.where, power) > explained_share)
            continue;
        d_examiner.ignored = aliases_in(piece, *kinds);
        finding found =
            d_examiner.examine(piece, *kinds, room_for(piece.where), d_log_level);
        refuted |= found.refuted;
        if (found.signal && found.signal->vague) {
            unplaced.push_back(*found.signal);
            continue;
        }
        if (!found.signal || is_skirt(*found.signal, sightings, d_design, d_view.size) ||
            share_explained(found.signal->where, found.signal->power) > explained_share)
            continue;
        if (d_design.is_on_trial(found.signal->kind) &&
            !d_design.correct(found.signal->kind, std::exchange(found.signal->slip, 0),
                              lag_error * d_view.size / found.signal->where.width(),
                              found.open_before && found.open_after))
            return false;
        if (!join_across_a_fade(*found.signal))
            sightings.push_back(*found.signal);
        for (const sighting& other : found.partners)
            if (share_explained(other.where, 0) < 1 - explained_share &&
                !is_skirt(other, sightings, d_design, d_view.size))
                sightings.push_back(other);
        d_design.mark_seen(found.signal->kind, d_stretch);
        d_recent.erase(std::remove(d_recent.begin(), d_recent.end(), kinds),
                       d_recent.end());
        d_recent.insert(d_recent.begin(), kinds);
        add_follow_ups(from, piece.where, *kinds, found, more);
        return false;
    }
    if (!rest.families.empty() && --rest.patience > 0)
        more.push_back(rest);
    return refuted;
}

void mapper::add_follow_ups(const lead& from, const region& piece, const family& kinds,
                            const finding& found, std::deque<lead>& more) const
{
    const sighting& signal = *found.signal;
    const signal_kind& kind = d_design.kinds[signal.kind];
    const double overlap = overlap_symbols * kind.period, samples = d_view.samples();
    const double symbols =
        std::max(piece_symbols, piece_growth * signal.where.duration() / kind.period);
    const auto go_on = [&](double start, double end, bool backwards) {
        // It goes no further than the next known signal in its band.
        for (const sighting& known : sightings) {
            if (known.where.shared_band(signal.where) < signal.where.width() / 2 ||
                (known.kind != signal.kind && known.power < signal.power))
                continue;
            const double middle = (known.where.start + known.where.end) / 2;
            if (backwards && middle < signal.where.start)
                start = std::max(start, known.where.end -
                                            (known.kind == signal.kind ? overlap : 0));
            if (!backwards && middle > signal.where.end)
                end = std::min(end, known.where.start +
                                        (known.kind == signal.kind ? overlap : 0));
        }
        if (end - start > overlap + kind.period)
            more.push_front({{start, end, signal.where.low, signal.where.high},
                             {&kinds},
                             symbols,
                             signal.slip,
                             1,
                             true,
                             0.5,
                             signal.power,
                             backwards,
                             signal.kind});
    };
    const auto look_again = [&](const region& where) {
        if (where.duration() <= 0 || where.width() <= 0)
            return;
        lead next{where, families_for(where), piece_symbols, signal.slip, 3,
                  false, burst_quantile};
        if (from.families.size() == 1)
            next.families = from.families;
        more.push_back(next);
    };
    if (found.open_before && (!from.trusted || from.backwards))
        go_on(std::max(piece.start - symbols * kind.period, 0.0), piece.start + overlap,
              true);
    if (found.open_after && !from.backwards)
        go_on(piece.end - overlap, samples, false);
    for (const region& side : found.rest)
        look_again({side.start, side.end, piece.low, piece.high});
    constexpr double skirt = spectrogram::tile_bins;
    for (const region& side :
         {region{piece.start, piece.end, piece.low, signal.where.low - skirt},
          region{piece.start, piece.end, signal.where.high + skirt, piece.high}})
        if (side.width() > 2 * skirt && (!d_locator || kind.packets) &&
            d_view.tile_quantile(side, burst_quantile) > busy_ratio * d_view.floor())
            look_again(side);
    if (piece.end < from.where.end && !from.trusted)
        look_again(
            {piece.end - overlap, from.where.end, from.where.low, from.where.high});
}

//! The prefixes of known signals, which cosets let into the other bands.
std::vector<known_prefixes> mapper::aliases_in(const lead& piece,
                                               const family& kinds) const
{
    std::vector<known_prefixes> aliases;
    for (const sighting& known : sightings) {
        const signal_kind& kind = d_design.kinds[known.kind];
        if (d_locator && !kind.packets && known.period > 0 &&
            &d_design.family_of(known.kind) == &kinds &&
            piece.where.shared_time(known.where) > piece.where.duration() / 2 &&
            !(piece.trusted &&
              piece.where.shared_band(known.where) > piece.where.width() / 2))
            aliases.push_back({known.timing, known.period, kind.prefix, known.where});
    }
    return aliases;
}

//! Those with a kind that fits in the region, and that could fill a fair part of its
//! band.
std::vector<const family*> mapper::families_for(const region& where) const
{
    const bool at_edge =
        std::max(d_view.size / 2 - where.low, where.high - d_view.size / 2) >
        0.4 * d_design.usable * d_view.size;
    const auto fits = [&](size_t index) {
        const signal_kind& kind = d_design.kinds[index];
        const double carriers = where.width() / d_view.size * kind.useful;
        const bool resolves_prefix = carriers * kind.prefix / kind.useful >= 1;
        const auto suits = [&](const signal_label& label) {
            const bool wide_enough =
                (resolves_prefix && (at_edge || carriers >= label.narrowest)) ||
                (label.slimmest && carriers >= label.slimmest);
            return wide_enough &&
                   carriers <= 3 * label.widest +
                                   2 * spectrogram::tile_bins * kind.useful / d_view.size;
        };
        return where.duration() >= fewest_symbols * kind.period &&
               (kind.labels.empty()
                    ? resolves_prefix
                    : std::any_of(kind.labels.begin(), kind.labels.end(), suits));
    };
    std::vector<const family*> families;
    for (const family* kinds : d_recent)
        if (std::any_of(kinds->begin(), kinds->end(), fits))
            families.push_back(kinds);
    return families;
}

//! The share of a region that lies in known signals, of those that could have this
//! `power`.
double mapper::share_explained(const region& where, double power) const
{
    double share = 0;
    for (const sighting& known : sightings)
        if (power < standing_out * known.power)
            share += where.share_in(known.where);
    return share;
}

//! Two parts with one timing are one signal if only together they have a usual width.
bool mapper::join_across_a_fade(const sighting& seen)
{
    const signal_kind& kind = d_design.kinds[seen.kind];
    for (sighting& known : sightings) {
        const double low = std::min(known.where.low, seen.where.low),
                     high = std::max(known.where.high, seen.where.high);
        const double own = seen.where.width(), other = known.where.width();
        const auto usual = [&](double bins) {
            return is_usual_width(kind, bins / d_view.size);
        };
        if (known.kind != seen.kind ||
            seen.where.shared_time(known.where) <
                fade_share * std::max(seen.where.duration(), known.where.duration()) ||
            !share_a_timing(known, seen, kind) ||
            own + other < fade_share * (high - low) || !usual(high - low) ||
            (usual(own) && usual(other)) || low < 1 || high > d_view.size - 1)
            continue;
        known.snr = (known.snr * other + seen.snr * own) / (own + other);
        known.power = (known.power * other + seen.power * own) / (own + other);
        known.where.low = low;
        known.where.high = high;
        known.cut = false;
        return true;
    }
    return false;
}

//! The band between the known signals on either side.
region mapper::room_for(const region& where) const
{
    region room = d_view.whole();
    for (const sighting& known : sightings) {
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

} // namespace gr::ofdmsense::map
