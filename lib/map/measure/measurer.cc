// SPDX-License-Identifier: GPL-3.0-or-later
#include "measurer.h"

#include "cfo.h"
#include "cp_shape.h"
#include "delay_profile.h"
#include "guard.h"
#include "shoulders.h"
#include "slice.h"
#include "snr.h"
#include "sweep.h"

namespace gr::ofdmsense::map {
namespace {

constexpr int most_passes = 4;
// Nats beyond the best of its timings in noise: a first pass goes on from the first, and
// a slice shows a known signal from the second.
constexpr double promising_nats = 3, slice_nats = 12;
// Parts are folded on their own from this statistic against white noise, if the products
// vary so many times as much as that.
constexpr double jump_statistic = 150, jump_colour = 4;
// Of a fold's statistic, the least that its symbols should give one by one.
constexpr double borne_out_share = 0.25;
// Another numerology then takes its place only with this correlation, which the ripple of
// FM with a tone does not reach.
constexpr double plain_contrast = 0.4;
// The whole gives the SFO too, so a part with the same lengths must be this much better.
constexpr double jump_gain = 1.5;
// A further pass must raise a statistic that is too weak by this factor, or it is the
// last.
constexpr double least_gain = 1.25;
// The band should fill this much of a region, whose margins are this share of it.
constexpr double least_fill = 0.65, margin_share = 0.06;
// A cap this far over the signal's power leaves it alone.
constexpr float headroom = 2;
constexpr double negligible_cycles = 0.25; // of phase slope across a band
// The nats that pay for each free edge in time or frequency, and for measured lengths.
constexpr double edge_nats = 1, measured_nats = 15;
// Of the usable band: an edge this near its end is cut, or may be by the receiver's
// filter.
constexpr double cut_share = 0.005, filter_share = 0.125;
constexpr double least_slice = 0.05;  // of a numerology's narrowest width
constexpr double slim_products = 1.5; // independent ones in a CP
// However strong a signal is, the slope of its phase may be out by this many cycles, and
// its drift by this share of a CP. The last is over its statistic.
constexpr double slope_error = 0.012, drift_error = 0.05, weak_drift_error = 12;
// From this statistic, the paths that show are those within about 10 dB of the strongest.
constexpr double profile_statistic = 300;
constexpr double cp_reach = 1.5; // in CPs: nulling aliases smears one this far

//! Whether a width in cycles a sample is a numerology's least, too narrow to show a CP.
bool is_slim(const numerology& ofdm, double width)
{
    const auto may_be_slim = [](const signal_label& label) {
        return label.slimmest > 0;
    };
    return width * ofdm.prefix < slim_products && any_of(ofdm.labels, may_be_slim);
}

double excess_colour(const cp_train& train) { return train.colour / train.least_colour; }

//! Whether it does but for what the front end cannot resolve.
bool lies_in(const location& spot, const region& where)
{
    const double width = spot.high - spot.low;
    const double slack = std::min(spot.blur + margin_share * width, width / 2);
    return spot.low > where.low - slack && spot.high < where.high + slack;
}

} // namespace

region measurer::task::with_margins(double low, double high, double size) const
{
    const double margin = std::max(margin_share * (high - low), 1.5 * size / finest_cp) +
                          std::min((high - low) / 16, 1.0);
    return {from.where.start, from.where.end,
            std::max(std::min(room.low, low), low - margin),
            std::min(std::max(room.high, high), high + margin)};
}

candidate measurer::measure(const proposal& from, const fft_group& group,
                            const region& room, double log_level)
{
    candidate found(from);
    found.log_level = log_level;
    double longest_cp = 0, slim_cp = 0;
    for (const size_t id : group) {
        longest_cp = std::max(longest_cp, d_design[id].prefix);
        if (is_slim(d_design[id], from.where.width() / d_view.size))
            slim_cp = d_design[id].prefix;
    }
    found.slim = slim_cp > 0;
    const double useful = d_design[group[0]].useful;
    const task job{
        from, room, found.slim ? slim_cp : longest_cp,
        d_design.is_on_trial(group[0])
            ? std::min(trial_tolerance * useful, longest_cp / (4 * most_passes))
            : most_sfo * useful};
    const bool in_a_packet = from.is_continuation() && d_design[from.continues].packets;
    pass aim{job.with_margins(from.where.low, from.where.high, d_view.size),
             in_a_packet ? fft_group{from.continues} : group,
             headroom * std::max<float>(from.power, d_view.tile_quantile(
                                                        from.where, from.power_quantile)),
             from.lag_offset};

    while (fold(found, aim)) {
        const double evidence = found.on.evidence, noise = found.train.log_looks;
        find_log_p(found, aim.where);
        if (evidence < std::min(least_gain * aim.last_evidence, noise - log_level) ||
            evidence < noise + d_front.is.locating_nats)
            break;
        cp_spectrum spectrum(d_band, found.train, found.on, 1);
        const double further = spectrum.best_lag_offset(job.most_lag_offset, d_view.size);
        spectrum.derotate(further, d_view.size);
        found.lag_offset = aim.lag_offset + further;
        const placement placed = place(found, job, aim, spectrum);
        if (aim_again(aim, job, found, placed))
            continue;
        find_log_p(found, aim.where);
        finish(found, job, spectrum, placed);
        return found.is_significant()
                   ? found
                   : against_noise_alone(found, from, aim.where, log_level);
    }
    found.log_p = std::max(found.log_p,
                           log_level + edge_nats); // whatever an earlier pass made of it
    return against_noise_alone(found, from, aim.where, log_level);
}

//! A CP that does not stand out from the other timings may yet be far from noise, as with
//! a late echo. Otherwise this gives what was `found`.
candidate measurer::against_noise_alone(const candidate& found, const proposal& from,
                                        const region& where, double log_level) const
{
    if (!d_cluttered)
        return found;
    candidate other(from);
    other.set_numerology(d_design, d_cluttered->first);
    other.train = d_cluttered->second;
    other.where = where;
    other.on.evidence = other.train.statistic * other.train.clutter;
    other.log_level = log_level;
    other.lag = found.lag;
    other.power = d_view.tile_quantile(where, from.power_quantile);
    other.open_before = other.open_after = true;
    find_log_p(other, where);
    // Whatever else kept it from being measured, it must not pass.
    other.cluttered_log_p =
        std::fmax(found.log_p, std::max(other.log_looks - other.train.statistic,
                                        log_level + edge_nats));
    return other.is_significant() ? other : found;
}

void measurer::multiply(const region& where, float cap, double lag, double shortest_cp)
{
    d_band.extract(d_view, where, cap);
    d_band.look_ahead(lag);
    d_products.sum(d_band, shortest_cp / d_band.step, ignored);
    work += d_band.count();
}

//! Finds the numerology, the timing and the symbols that are on, if any is promising.
bool measurer::fold(candidate& found, const pass& aim)
{
    double shortest_cp = HUGE_VAL;
    for (const size_t id : aim.tried)
        shortest_cp = std::min(shortest_cp, d_design[id].prefix);
    found.lag = d_design[aim.tried[0]].useful + aim.lag_offset;
    multiply(aim.where, aim.cap, found.lag, shortest_cp);

    std::optional<cp_train> best;
    size_t best_id = 0;
    double loudest = 0;
    bool jumps = false;
    std::vector<std::pair<size_t, cp_train>> promising;
    d_cluttered.reset();
    for (const size_t id : aim.tried) {
        const auto train = find_timing(d_products, d_band, d_design[id].period,
                                       d_design[id].prefix, d_weighs_clutter);
        if (train && !d_design[id].packets) {
            const double excess = excess_colour(*train);
            jumps |= excess > jump_colour && train->statistic * excess > jump_statistic;
        }
        // Packets have a timing each, and so are each other's clutter.
        if (train && train->clutter > 1 && !d_design[id].packets &&
            train->statistic * train->clutter > loudest) {
            loudest = train->statistic * train->clutter;
            d_cluttered.emplace(id, *train);
        }
        if (!(train && train->statistic > train->log_looks + promising_nats))
            continue;
        promising.emplace_back(id, *train);
        if (!best || train->statistic > best->statistic)
            std::tie(best, best_id) = std::tie(train, id);
    }
    // A timing that jumps is its own clutter, and may fit another guard's period better.
    if (jumps && d_weighs_clutter)
        for (const size_t id : aim.tried)
            if (const auto train =
                    d_design[id].packets
                        ? std::nullopt
                        : find_part_timing(d_products, d_band, d_design[id].period,
                                           d_design[id].prefix);
                train && (!best || train->statistic >
                                       (id == best_id ? jump_gain : 1) * best->statistic))
                std::tie(best, best_id) = std::tie(train, id);
    auto on = best ? find_duration(d_products, *best, d_design[best_id]) : std::nullopt;
    // An idle cell's reference symbols recur with its slot, and so fold into a wide
    // window of the other CP length too. Symbol by symbol, that window then shows little.
    if (best && best->spread > 1 &&
        (!on || on->statistic < borne_out_share * best->statistic))
        for (const auto& [id, train] : promising)
            if (auto other = find_duration(d_products, train, d_design[id]);
                other && other->contrast > plain_contrast &&
                other->statistic > (on ? on->statistic : 0))
                std::tie(best, best_id, on) = std::tie(train, id, other);
    if (!on)
        return false;
    found.set_numerology(d_design, best_id);
    found.train = *best;
    found.on = std::move(*on);
    found.shape = measure_shape(d_products, found.train, found.on);
    // Closeness is evidence only against noise: a slow FSK's tones correlate closely too.
    if (!found.shape.is_plain())
        found.on.evidence = found.on.statistic;
    found.fixed_burst = found.on.fixed_burst;
    for (const signal_label& label : d_design[best_id].labels)
        if (label.sweep && found.fixed_burst)
            found.fixed_burst = has_sweep(d_band, found.train, found.on, label.sweep);
    find_times(found, aim.where);
    return true;
}

void measurer::find_times(candidate& found, const region& where) const
{
    const auto sample_at = [&](size_t symbol) {
        return std::clamp(d_band.sample_at(found.train.start(symbol)), where.start,
                          where.end);
    };
    const std::vector<size_t>& symbols = found.on.symbols;
    const size_t first = symbols.front(), end = symbols.back() + 1;
    // What the segment's edge leaves of a symbol shows no CP.
    region& box = found.where;
    box.start = first == 0 && where.start <= 0 ? 0 : sample_at(first);
    box.end = end == found.train.symbols && where.end >= d_view.samples()
                  ? where.end
                  : sample_at(end);
    const double slack = std::max(d_design[found.id].pause, d_design[found.id].period);
    found.open_before = box.start <= where.start + slack && !found.fixed_burst;
    found.open_after = box.end >= where.end - slack && !found.fixed_burst;
    found.rest.clear();
    for (const run& side : found.on.rest)
        found.rest.push_back({side.first ? box.end : where.start,
                              side.first ? where.end : box.start, where.low, where.high});
    found.timing = d_band.sample_at(found.train.start(symbols[symbols.size() / 2]));
    found.period = found.train.period * d_band.step;
}

//! Pays for every numerology, timing, SFO, band and edge that could have been tried.
void measurer::find_log_p(candidate& found, const region& where) const
{
    const numerology& ofdm = d_design[found.id];
    const double size = d_view.size;
    found.log_looks = found.train.log_looks + std::log(d_design.listed / search_share) +
                      (ofdm.labels.empty() ? measured_nats : 0) +
                      std::log(size / std::min(where.width(), size) *
                               std::max(d_view.samples() / found.where.duration(), 1.0)) +
                      4 * edge_nats +
                      std::log1p(2 * most_sfo * ofdm.useful * found.where.width() / size);
    found.log_p = found.log_looks - found.on.evidence;
}

//! Finds the band. One that has none of its own keeps the proposal's.
measurer::placement measurer::place(candidate& found, const task& job, const pass& aim,
                                    const cp_spectrum& spectrum)
{
    const region& asked = job.from.where;
    placement placed{
        band_between(spectrum, asked.low, asked.high),
        d_front.locate(places_of(found, 0), found.where, job.from.is_continuation())};
    const location& spot = placed.spot;
    found.vague = spot.certainty == location::vague;
    found.own_share = spot.certainty != location::nowhere;
    if (spot.certainty == location::clear) {
        placed.elsewhere = !lies_in(spot, aim.where);
        // A region narrower than the step between aliases holds none of its own signal's.
        placed.located = placed.elsewhere || aim.where.width() > d_front.is.alias_bins;
    }
    region& box = found.where;
    if (placed.located) {
        placed.band = band_between(spectrum, spot.low, spot.high);
    } else if (found.vague || !found.own_share) {
        placed.located = true;
    } else if (!found.slim) {
        placed.band = find_band(spectrum, d_view, d_design[found.id], found.train.spread);
        trim_shoulders(placed.band, spectrum, d_view, box, d_design[found.id]);
    } else {
        const auto slim =
            find_slim_band(spectrum, d_view, {box.start, box.end, asked.low, asked.high});
        placed.band = slim.value_or(placed.band);
        found.own_share = slim.has_value();
    }
    std::tie(box.low, box.high) = std::tie(placed.band.low, placed.band.high);
    if (placed.elsewhere && (aim.number == most_passes || found.slim))
        found.own_share = 0;
    if (job.from.is_continuation())
        found.own_share *= box.shared_band(asked) / std::min(box.width(), asked.width());
    return placed;
}

//! Returns whether another pass would see it better.
bool measurer::aim_again(pass& aim, const task& job, const candidate& found,
                         const placement& placed) const
{
    if (aim.number == most_passes || found.slim || found.vague ||
        found.own_share < least_own_share)
        return false;
    const region& box = found.where;
    const double size = d_view.size;
    // A burst shorter than a tile is stronger than its tile.
    const double dilution =
        std::max(spectrogram::tile_frames * size / box.duration(), 1.0);
    const float cap = headroom * dilution * d_view.tile_quantile(box, 0.6);
    const bool below = placed.band.open_below && aim.where.low > job.room.low + 0.1;
    const bool above = placed.band.open_above && aim.where.high < job.room.high - 0.1;
    region next = job.with_margins(box.low, box.high, size);
    next.low = std::max(std::min(job.room.low, box.low), next.low - below * box.width());
    next.high =
        std::min(std::max(job.room.high, box.high), next.high + above * box.width());

    const bool narrower = box.width() < least_fill * aim.where.width() &&
                          next.width() < 0.85 * aim.where.width();
    const double cycles =
        std::abs(found.lag_offset - aim.lag_offset) * box.width() / size;
    if (!(placed.elsewhere || below || above || narrower ||
          cap > 1.5 * headroom * aim.cap || cycles > negligible_cycles))
        return false;
    aim = {next,
           found.on.evidence > sure_statistic && excess_colour(found.train) < jump_colour
               ? fft_group{found.id}
               : aim.tried,
           cap,
           found.lag_offset,
           placed.elsewhere ? 0 : found.on.evidence,
           aim.number + 1};
    return true;
}

//! Measures the rest, if the CPs are significant.
void measurer::finish(candidate& found, const task& job, const cp_spectrum& spectrum,
                      placement placed) const
{
    const numerology& ofdm = d_design[found.id];
    const region& asked = job.from.where;
    region& box = found.where;
    found.trusted = job.from.is_continuation() &&
                    box.shared_band(asked) > std::max(box.width(), asked.width()) / 2 &&
                    (job.from.backwards ? found.open_after : found.open_before);
    if (found.trusted) // its log p has paid for a search that it did not need
        found.log_level = 0;
    std::tie(found.power, found.correlation) =
        power_and_correlation(spectrum, placed.band.points);
    if (!found.is_significant())
        return;
    if (!ofdm.tapered)
        found.delays = measure_delays(d_band, d_products, found.train, found.on);
    if (found.on.statistic > profile_statistic)
        found.delay_spread = found.delays.spread() * d_band.step;
    found.correlation = std::min(found.correlation * found.delays.gain, 1.0);

    const location& spot = placed.spot;
    const bool from_aliases = found.vague || spot.certainty == location::clear;
    found.snr = !from_aliases  ? measure_snr(found, ofdm, d_band, d_view, placed.band)
                : ofdm.tapered ? spot.snr / (taper_power * taper_correlation)
                               : spot.snr;
    found.cp_width = box.width();
    if (!found.slim && !placed.located)
        sharpen_edges(placed.band, spectrum, d_view, box, ofdm);
    std::tie(box.low, box.high) = std::tie(placed.band.low, placed.band.high);
    if (spot.certainty == location::clear) // its power is known better than its width
        found.snr *= (spot.high - spot.low) / box.width();

    if (ofdm.packets && spot.certainty == location::as_seen)
        if (const auto guard = find_guard(d_view, box, ofdm);
            guard && job.room.low + 1 < *guard && *guard < job.room.high - 1)
            found.guard = guard;
    found.floor = d_view.floor();
    if (!ofdm.packets) // which are measured afresh in each segment
        found.prominence = d_view.tile_quantile(box, 0.5) / d_view.floor();
    mark_cuts(found);
    find_offsets(found);
}

void measurer::find_offsets(candidate& found) const
{
    const numerology& ofdm = d_design[found.id];
    const double size = d_view.size;
    found.subcarrier =
        subcarrier_near(d_band, size, found.where, found.train.phasor, found.lag);
    if (ofdm.labels.empty()) // measured lengths have the SFO in them
        return;

    // The SFO. The phase across the band gives a coarse estimate, and the symbols' drift
    // a fine one.
    const double statistic = found.on.statistic,
                 carriers = found.where.width() / size * ofdm.useful;
    found.sfo = {found.lag_offset / ofdm.useful,
                 (slope_error + 1 / std::sqrt(statistic)) / carriers};
    found.sfo.refine({found.period / ofdm.period - 1,
                      ofdm.prefix * (drift_error + weak_drift_error / statistic) /
                          found.where.duration()});
}

void measurer::mark_cuts(detection& found) const
{
    const numerology& ofdm = d_design[found.id];
    const region& box = found.where;
    const double size = d_view.size, usable = d_design.usable * size;
    const double clearance =
        usable / 2 - std::max(size / 2 - box.low, box.high - size / 2);
    const double narrowest =
        ofdm.carriers.empty() ? 0
                              : std::min(ofdm.carriers[0] * size / ofdm.useful, usable);
    const bool usual = ofdm.carriers.empty() || is_usual_width(ofdm, box.width() / size);
    const bool at_edge = clearance < std::min(filter_share * usable, 2 * box.width()) &&
                         box.width() > least_slice * narrowest;
    found.sliced = at_edge && may_be_slice(d_view, box, ofdm, usable);
    found.cut = clearance < cut_share * usable + 1 || (found.sliced && !usual);
}

//! The CPs, moved on by `shift` input samples.
cp_places measurer::places_of(const candidate& found, double shift) const
{
    const numerology& ofdm = d_design[found.id];
    cp_places train{{}, ofdm.prefix, ofdm.period, ofdm.useful + found.lag_offset, {}, {}};
    const std::vector<size_t>& symbols = found.on.symbols;
    shift += (found.train.spread - 1) * ofdm.prefix / 2;
    for (size_t i = 0; i < symbols.size(); i += cp_spectrum::stride_for(found.on))
        train.starts.push_back(d_band.sample_at(found.train.start(symbols[i])) + shift);
    for (const double carriers : ofdm.carriers)
        train.widths.push_back(carriers / ofdm.useful);
    for (const known_cps& other : ignored)
        if (std::abs(std::remainder(other.start - train.starts[train.starts.size() / 2],
                                    other.period)) < cp_reach * ofdm.prefix)
            train.beside.push_back(other.where);
    return train;
}

std::vector<candidate> measurer::partners_of(const candidate& signal,
                                             double log_level) const
{
    const numerology& ofdm = d_design[signal.id];
    std::vector<candidate> partners;
    for (const double shift : {0.0, -ofdm.prefix / 2, ofdm.prefix / 2}) {
        cp_places train = places_of(signal, shift);
        train.beside.push_back(signal.where);
        for (const location& spot : d_front.locate_all(train)) {
            candidate other = signal;
            std::tie(other.where.low, other.where.high, other.snr) =
                std::tie(spot.low, spot.high, spot.snr);
            other.power = d_view.tile_quantile(other.where, 0.5);
            // Its timing was hardly searched for.
            other.log_p = signal.log_looks - signal.train.log_looks - spot.statistic;
            other.log_level = log_level;
            other.timing += shift;
            other.subcarrier = NAN;
            other.partnered = true;
            mark_cuts(other);
            if (other.is_significant() &&
                (other.cut || ofdm.carriers.empty() ||
                 is_usual_width(ofdm, other.where.width() / d_view.size)))
                partners.push_back(other);
        }
    }
    std::stable_sort(
        partners.begin(), partners.end(),
        [](const candidate& a, const candidate& b) { return a.log_p < b.log_p; });
    return partners;
}

bool measurer::is_on_throughout(candidate& signal, const region& slice, int timings)
{
    candidate seen;
    if (!fold(seen, {slice,
                     {signal.id},
                     headroom * d_view.tile_quantile(slice, 0.5),
                     signal.lag_offset}) ||
        seen.on.statistic < seen.train.log_looks + slice_nats)
        return false;
    const auto is_on = [&](double start, double end) {
        return end - start < (fewest_symbols + 1) * d_design[signal.id].period ||
               (timings > 1 &&
                is_on_throughout(signal, {start, end, slice.low, slice.high},
                                 timings - 1));
    };
    const bool on =
        is_on(slice.start, seen.where.start) && is_on(seen.where.end, slice.end);
    std::tie(signal.timing, signal.period) = std::tie(seen.timing, seen.period);
    return on;
}

bool measurer::is_still_there(const candidate& earlier, const region& slice)
{
    multiply(slice, headroom * d_view.tile_quantile(slice, burst_quantile), earlier.lag,
             earlier.lengths.prefix);
    const auto train = find_timing(d_products, d_band, earlier.lengths.period,
                                   earlier.lengths.prefix, false);
    return train && train->statistic > train->log_looks + slice_nats;
}

} // namespace gr::ofdmsense::map
