// SPDX-License-Identifier: GPL-3.0-or-later
#include "examiner.h"

#include "clicks.h"
#include "envelope.h"
#include "guard.h"
#include "outline.h"
#include "rivals.h"
#include "sweep.h"

namespace gr::ofdmsense::map {
namespace {

constexpr int most_passes = 4;
// A first look goes on if it is this many nats beyond the best of its timings in noise.
constexpr double promising_nats = 3;
// The band should fill this much of a region, whose margins are this share of it.
constexpr double least_fill = 0.65, margin_share = 0.06;
// A cap this far over the signal's power leaves it alone.
constexpr float headroom = 2;
constexpr double negligible_cycles = 0.25; // of phase slope across a band
// Each free edge in time or frequency is paid for with this many nats.
constexpr double edge_nats = 1;
// The symbols that show a band well are those that give this statistic.
constexpr double sharp_statistic = 20000;
// From this correlation the noise is read from the spectrum too: a prefix shows echoes as
// noise.
constexpr double clear_correlation = 0.5, most_correlation = 1 - 1e-6;
// Of the usable band: an edge this near its end is cut, or may be by the receiver's
// filter.
constexpr double cut_share = 0.005, filter_share = 0.125;
// A signal that goes on needs only this log p, which pays for a search that it did not
// need.
constexpr double trusted_log_level = 0;
// Between its prefixes OFDM is like noise. Lines, pulses and codes give products whose
// sums vary more than this many times as much.
constexpr double most_colour = 7;
// What spurs keep of a correlation between the prefixes, once they are under the cap.
constexpr double most_background = 0.1;
// Of the narrowest width of a kind: less is no slice of it, and less is not its lengths
// at all.
constexpr double least_slice = 0.05, least_unnamed = 0.25;
constexpr double unnamed_log_p = -40;
// Measured lengths pay for every lag and period, and must pass these bounds.
constexpr double measured_nats = 15, measured_log_p = -20, faint_correlation = 0.1,
                 fewest_measured_carriers = 10;
// Of the useful length. Pilots and frames mimic a longer prefix than this, but faintly.
constexpr double long_prefix = 0.3;
// So do packets that recur, for fewer symbols than this.
constexpr size_t faint_symbols = 100;
constexpr double slim_products = 1.5; // independent ones in a prefix
// However strong a signal is, the slope of its phase may be out by this many cycles, and
// its drift by this share of a prefix. The last is over its statistic.
constexpr double slope_error = 0.012, drift_error = 0.05, weak_drift_error = 12;
// In a tapered prefix the power is half the usual, and correlates by this much at most.
constexpr double taper_power = 0.5, taper_correlation = 2 / pi;
constexpr double sure_statistic = 60, slice_nats = 12;
// A further pass must raise a statistic that is too weak by this factor, or it is the
// last.
constexpr double least_gain = 1.25;
// Behind cosets, a look must be this many nats beyond noise's best to be worth locating.
constexpr double locating_nats = 6;
constexpr double prefix_reach = 1.5; // in prefixes: the beams smear one this far
constexpr double side_share = 0.1;   // of a band, beside it, where its noise shows

const finding refutation{std::nullopt, true, false, false, {}, {}};

//! Whether a width in cycles a sample is a kind's least, too narrow to show a prefix
//! alone.
bool is_slim(const signal_kind& kind, double width)
{
    const auto may_be = [](const signal_label& label) {
        return label.slimmest > 0;
    };
    return width * kind.prefix < slim_products &&
           std::any_of(kind.labels.begin(), kind.labels.end(), may_be);
}

//! Whether it does but for what the locator cannot resolve.
bool lies_in(const location& spot, const region& where)
{
    const double width = spot.high - spot.low;
    const double slack = std::min(spot.blur + margin_share * width, width / 2);
    return spot.low > where.low - slack && spot.high < where.high + slack;
}

size_t symbols_for_profile(const duration& on)
{
    return std::max(on.symbols.size() * sharp_statistic / on.statistic, 32.0);
}

} // namespace

finding examiner::examine(const lead& from, const family& kinds, const region& room,
                          double log_level)
{
    const double size = d_view.size, useful = d_design.kinds[kinds[0]].useful;
    double longest_prefix = 0, slim_prefix = 0;
    for (const size_t index : kinds) {
        const signal_kind& kind = d_design.kinds[index];
        longest_prefix = std::max(longest_prefix, kind.prefix);
        if (is_slim(kind, from.where.width() / size))
            slim_prefix = kind.prefix;
    }
    const auto with_margins = [&](double low, double high, double below, double above) {
        const double margin =
            std::max(margin_share * (high - low),
                     1.5 * size / (slim_prefix ? slim_prefix : longest_prefix)) +
            std::min((high - low) / 16, 1.0);
        return region{from.where.start, from.where.end,
                      std::max(std::min(room.low, low), low - margin - below),
                      std::min(std::max(room.high, high), high + margin + above)};
    };
    region where = with_margins(from.where.low, from.where.high, 0, 0);
    float cap =
        headroom * std::max<float>(from.power,
                                   d_view.tile_quantile(from.where, from.power_quantile));
    double slip = from.slip, last_statistic = 0;
    family tried =
        from.trusted && d_design.kinds[from.kind].packets ? family{from.kind} : kinds;
    const double most_slip =
        d_design.is_on_trial(kinds[0])
            ? std::min(trial_slip * useful, longest_prefix / (4 * most_passes))
            : most_clock_error * useful;
    finding found;
    region box = from.where;
    for (int pass = 1;; pass++) {
        const std::optional<look> seen = look_at(where, tried, cap, slip);
        if (!seen)
            return {};
        if (seen->on.evidence <
            std::min(least_gain * last_statistic, seen->train.log_looks - log_level))
            return {};
        last_statistic = seen->on.evidence;
        if (last_statistic > sure_statistic)
            tried = {seen->kind};
        const signal_kind& kind = d_design.kinds[seen->kind];
        profile shape(d_band, seen->train, seen->on, 1, symbols_for_profile(seen->on));
        const double more_slip = shape.best_slip(most_slip, d_view.size);
        shape.untwist(more_slip, d_view.size);
        if (d_locator && seen->on.evidence < seen->train.log_looks + locating_nats)
            return {};
        std::optional<location> spot;
        if (d_locator && !(spot = d_locator->locate(places_of(*seen, slip + more_slip, 0),
                                                    box, from.trusted)))
            return {};
        const bool vague = spot && !spot->clear;
        const bool elsewhere = spot && !vague && !lies_in(*spot, where);
        // A region narrower than the step between aliases holds none of its own signal's.
        const bool located =
            spot && (vague || elsewhere || where.width() > d_locator->alias_bins());
        box = time_of(*seen, where, found);
        box.low = from.where.low;
        box.high = from.where.high;
        const std::optional<band_found> placed =
            vague         ? band_between(shape, box.low, box.high)
            : located     ? band_between(shape, spot->low, spot->high)
            : slim_prefix ? find_slim_band(shape, d_view, box)
                          : find_band(shape, d_view, kind);
        if (!placed)
            return {};
        band_found band = *placed;
        box.low = band.low;
        box.high = band.high;

        // Another signal beside the one that is followed is left for its own lead.
        if (from.trusted &&
            box.shared_band(from.where) < std::min(box.width(), from.where.width()) / 2)
            return {};

        // A burst shorter than a tile is stronger than its tile.
        const double dilution =
            std::max(spectrogram::tile_frames * d_view.size / box.duration(), 1.0);
        const float own_cap = headroom * dilution * d_view.tile_quantile(box, 0.6);
        const bool below = band.open_below && where.low > room.low + 0.1;
        const bool above = band.open_above && where.high < room.high - 0.1;
        const region next =
            with_margins(band.low, band.high, below * box.width(), above * box.width());
        if (elsewhere && (pass == most_passes || slim_prefix))
            return {};
        if (elsewhere)
            last_statistic = 0;
        if (pass < most_passes && !slim_prefix && !vague &&
            (elsewhere || below || above ||
             (box.width() < least_fill * where.width() &&
              next.width() < 0.85 * where.width()) ||
             own_cap > 1.5 * headroom * cap ||
             std::abs(more_slip) * box.width() / size > negligible_cycles)) {
            std::tie(where, cap, slip) = std::tuple(next, own_cap, slip + more_slip);
            continue;
        }

        const double log_looks =
            seen->train.log_looks + std::log(d_design.listed / examiner_share) +
            (kind.labels.empty() ? measured_nats : 0) +
            std::log(size / std::min(where.width(), size) *
                     std::max(d_view.samples() / box.duration(), 1.0)) +
            4 * edge_nats +
            std::log1p(2 * most_clock_error * useful * box.width() / size);
        const double log_p = log_looks - seen->on.evidence;
        const bool trusted =
            from.trusted &&
            box.shared_band(from.where) > std::max(box.width(), from.where.width()) / 2 &&
            (from.backwards ? found.open_after : found.open_before);
        if (!(log_p < (trusted ? trusted_log_level : log_level)))
            return {};
        const double needed = log_looks - log_level;
        if (!trusted &&
            supported_statistic(d_band, seen->train, seen->on, 2 * needed) < needed)
            return {};
        const auto [power, correlation] = power_and_correlation(shape, band.points);
        if ((!trusted || from.recheck) &&
            is_a_lookalike(*seen, box, useful + slip, correlation))
            return refutation;
        double snr = spot ? spot->snr : snr_of(*seen, shape, band, more_slip);
        if (!slim_prefix && !located)
            sharpen_edges(band, d_view, box);
        if (spot && !vague) // its power is known better than its width
            snr *= (spot->high - spot->low) / (band.high - band.low);
        if (spot && kind.tapered)
            snr /= taper_power * taper_correlation;
        box.low = band.low;
        box.high = band.high;
        const double usable = d_design.usable * size;
        if (std::abs(box.low + box.high - size) > usable) // it leaked through a filter
            return {};
        if (const auto guard =
                kind.packets && !spot ? find_guard(d_view, box, kind) : std::nullopt;
            guard && room.low + 1 < *guard && *guard < room.high - 1)
            return examine_one_side(from, kinds, room, box, *guard, log_level);

        found.signal = {box,           seen->kind, snr,  power, log_p, slip + more_slip,
                        seen->on.lone, false,      false};
        found.signal->vague = vague;
        found.signal->period = seen->train.period * d_band.step;
        mark_cuts(*found.signal);
        found.signal->timing = d_band.sample_at(
            seen->train.start(seen->on.symbols[seen->on.symbols.size() / 2]));
        found.signal->floor = d_view.floor();
        found.signal->prominence = d_view.tile_quantile(box, 0.5) / d_view.floor();
        if (!kind.labels.empty())
            found.signal->clock = clock_of(*seen, box, slip + more_slip);
        // With no width to check, its prefixes must be plain.
        if (vague && !has_prefix_outline(d_sums, seen->train, seen->on))
            return {};
        if (!label_for(kind, *found.signal, size, false) && !trusted &&
            (d_design.listed > 1 || slim_prefix) &&
            !is_plain(*seen, *found.signal, correlation))
            return refutation;
        if (spot && !vague && !kind.packets && (!trusted || from.recheck))
            found.partners = partners_of(*seen, *found.signal, log_looks, log_level);
        found.signal->partnered = !found.partners.empty();
        return found;
    }
}

//! The prefixes, moved on by `shift` input samples.
prefix_places examiner::places_of(const look& seen, double slip, double shift) const
{
    const signal_kind& kind = d_design.kinds[seen.kind];
    prefix_places train{{}, kind.prefix, kind.period, kind.useful + slip, {}, {}};
    const std::vector<size_t>& symbols = seen.on.symbols;
    for (size_t i = 0; i < symbols.size();
         i += symbols.size() / symbols_for_profile(seen.on) + 1)
        train.starts.push_back(d_band.sample_at(seen.train.start(symbols[i])) + shift);
    for (const double carriers : kind.carriers)
        train.widths.push_back(carriers / kind.useful);
    for (const known_prefixes& other : ignored)
        if (std::abs(std::remainder(other.start - train.starts[train.starts.size() / 2],
                                    other.period)) < prefix_reach * kind.prefix)
            train.beside.push_back(other.where);
    return train;
}

//! No fold can tell these from the signal's own aliases, so they share its checks and its
//! duration.
std::vector<sighting> examiner::partners_of(const look& seen, const sighting& signal,
                                            double log_looks, double log_level) const
{
    const signal_kind& kind = d_design.kinds[seen.kind];
    std::vector<sighting> partners;
    for (const double shift : {0.0, -kind.prefix / 2, kind.prefix / 2}) {
        prefix_places train = places_of(seen, signal.slip, shift);
        train.beside.push_back(signal.where);
        for (const location& spot : d_locator->locate_all(train)) {
            sighting other = signal;
            std::tie(other.where.low, other.where.high, other.snr) =
                std::tie(spot.low, spot.high, spot.snr);
            other.power = d_view.tile_quantile(other.where, 0.5);
            // Its timing was hardly searched for.
            other.log_p = log_looks - seen.train.log_looks - spot.statistic;
            other.timing += shift;
            other.partnered = true;
            mark_cuts(other);
            if (other.log_p < log_level &&
                (other.cut || kind.carriers.empty() ||
                 is_usual_width(kind, other.where.width() / d_view.size)))
                partners.push_back(other);
        }
    }
    std::stable_sort(
        partners.begin(), partners.end(),
        [](const sighting& a, const sighting& b) { return a.log_p < b.log_p; });
    return partners;
}

void examiner::mark_cuts(sighting& signal) const
{
    const signal_kind& kind = d_design.kinds[signal.kind];
    const region& box = signal.where;
    const double size = d_view.size, usable = d_design.usable * size;
    const double clearance =
        usable / 2 - std::max(size / 2 - box.low, box.high - size / 2);
    const double narrowest =
        kind.carriers.empty() ? 0
                              : std::min(kind.carriers[0] * size / kind.useful, usable);
    const bool usual = kind.carriers.empty() || is_usual_width(kind, box.width() / size);
    signal.sliced = clearance < std::min(filter_share * usable, 2 * box.width()) &&
                    box.width() > least_slice * narrowest;
    signal.cut = clearance < cut_share * usable + 1 || (signal.sliced && !usual);
}

bool examiner::is_a_lookalike(const look& seen, const region& box, double useful,
                              double correlation) const
{
    const double most =
        most_colour * seen.train.least_colour / std::min(box.width() / d_band.width, 1.0);
    // Other timings or a spur colour the train too. They leave a prefix its outline,
    // unless they drown it.
    const bool coloured =
        seen.train.colour > most &&
        (seen.on.colour > most || (correlation > clear_correlation &&
                                   !has_prefix_outline(d_sums, seen.train, seen.on)));
    // Video correlates from line to line at all times, and the picture ripples that.
    const bool ripple = seen.on.statistic < sure_statistic &&
                        seen.on.background > std::max(most_background, seen.on.contrast);
    return coloured || ripple ||
           has_rival(d_band, seen.train, seen.on, useful / d_band.step, box.width()) ||
           is_a_loop(d_band, seen.train, correlation);
}

//! Lengths that fit no standard at a usual width are believed only if they are plain to
//! see.
bool examiner::is_plain(const look& seen, const sighting& signal,
                        double correlation) const
{
    const signal_kind& kind = d_design.kinds[seen.kind];
    if (kind.labels.empty())
        return bears_out_lengths(seen, signal, correlation);
    if (correlation < clear_correlation)
        return false;
    if (label_for(kind, signal, d_view.size))
        return has_prefix_outline(d_sums, seen.train, seen.on);
    const double narrowest = kind.carriers.empty() ? 0 : kind.carriers[0] / kind.useful;
    return signal.log_p <= unnamed_log_p &&
           signal.where.width() / d_view.size >=
               least_unnamed * std::min(narrowest, d_design.usable);
}

//! Among so many lags and periods, some fit parts of any signal.
bool examiner::bears_out_lengths(const look& seen, const sighting& signal,
                                 double correlation) const
{
    const signal_kind& kind = d_design.kinds[seen.kind];
    const size_t symbols = seen.on.symbols.size();
    const bool is_long = kind.prefix > long_prefix * kind.useful;
    // Preambles and pulses fit a symbol here and there.
    const bool in_a_row =
        seen.on.longest_run >= std::min<double>(fewest_symbols, symbols);
    return in_a_row &&
           correlation >= (is_long || symbols < faint_symbols ? clear_correlation
                                                              : faint_correlation) &&
           signal.log_p <= measured_log_p &&
           signal.where.width() / d_view.size * kind.useful >= fewest_measured_carriers &&
           has_prefix_outline(d_sums, seen.train, seen.on) &&
           !has_flat_envelope(d_band, d_sums, seen.train, seen.on) &&
           // GSM's dummy bursts make a long prefix that is not faint, and recur with its
           // frame.
           !(is_long && is_a_loop(d_band, seen.train, 0));
}

//! The phase across the band gives a coarse estimate, and the symbols' drift a fine one.
clock_estimate examiner::clock_of(const look& seen, const region& box, double slip) const
{
    const signal_kind& kind = d_design.kinds[seen.kind];
    const double statistic = seen.on.statistic,
                 carriers = box.width() / d_view.size * kind.useful;
    clock_estimate clock{slip / kind.useful,
                         (slope_error + 1 / std::sqrt(statistic)) / carriers};
    clock.refine(
        {seen.train.period * d_band.step / kind.period - 1,
         kind.prefix * (drift_error + weak_drift_error / statistic) / box.duration()});
    return clock;
}

//! The stronger of a box's two channels. The other is left for a later lead.
finding examiner::examine_one_side(lead from, const family& kinds, region room,
                                   const region& box, double guard, double log_level)
{
    const region below{box.start, box.end, box.low, guard},
        above{box.start, box.end, guard, box.high};
    const bool lower =
        d_view.tile_quantile(below, 0.5) > d_view.tile_quantile(above, 0.5);
    std::tie(from.where.low, from.where.high) =
        lower ? std::tuple(box.low, guard) : std::tuple(guard, box.high);
    (lower ? room.high : room.low) = guard;
    return examine(from, kinds, room, log_level);
}

bool examiner::is_on_throughout(const lead& from, size_t kind, int timings)
{
    const auto seen = look_at(
        from.where, {kind}, headroom * d_view.tile_quantile(from.where, 0.5), from.slip);
    if (!seen || seen->on.statistic < seen->train.log_looks + slice_nats)
        return false;
    finding unused;
    const region box = time_of(*seen, from.where, unused);
    lead before = from, after = from;
    before.where.end = box.start;
    after.where.start = box.end;
    const auto is_on = [&](const lead& rest) {
        return rest.where.duration() <
                   (fewest_symbols + 1) * d_design.kinds[kind].period ||
               (timings > 1 && is_on_throughout(rest, kind, timings - 1));
    };
    return is_on(before) && is_on(after);
}

std::optional<examiner::look> examiner::look_at(const region& where, const family& kinds,
                                                float cap, double slip)
{
    double shortest_prefix = HUGE_VAL;
    for (const size_t kind : kinds)
        shortest_prefix = std::min(shortest_prefix, d_design.kinds[kind].prefix);
    d_band.extract(d_view, where, cap);
    d_band.look_ahead(d_design.kinds[kinds[0]].useful + slip);
    d_sums.sum(d_band, shortest_prefix / d_band.step, ignored);
    work += d_band.count();
    std::optional<look> best;
    for (const size_t kind : kinds) {
        const auto train = fold(d_sums, d_band, d_design.kinds[kind]);
        if (train && train->statistic > train->log_looks + promising_nats &&
            (!best || train->statistic > best->train.statistic))
            best = {kind, *train, {}};
    }
    const auto on = best ? find_duration(d_sums, best->train, d_design.kinds[best->kind])
                         : std::nullopt;
    if (!on)
        return std::nullopt;
    best->on = *on;
    // Closeness is evidence only against noise: a slow FSK's tones correlate closely too.
    if (on->evidence > on->statistic && !has_prefix_outline(d_sums, best->train, *on))
        best->on.evidence = on->statistic;
    for (const signal_label& label : d_design.kinds[best->kind].labels)
        if (label.sweep && best->on.lone)
            best->on.lone = has_sweep(d_band, best->train, *on, label.sweep);
    return best;
}

region examiner::time_of(const look& seen, const region& where, finding& found) const
{
    const auto sample_at = [&](size_t symbol) {
        return std::clamp(d_band.sample_at(seen.train.start(symbol)), where.start,
                          where.end);
    };
    const size_t first = seen.on.symbols.front(), end = seen.on.symbols.back() + 1;
    region box{sample_at(first), sample_at(end), 0, 0};
    // What the view's edge leaves of a symbol shows no prefix.
    if (first == 0 && where.start <= 0)
        box.start = 0;
    if (end == seen.train.symbols && where.end >= d_view.samples())
        box.end = where.end;
    const double slack =
        std::max(d_design.kinds[seen.kind].pause, d_design.kinds[seen.kind].period);
    found.open_before = box.start <= where.start + slack && !seen.on.lone;
    found.open_after = box.end >= where.end - slack && !seen.on.lone;
    found.rest.clear();
    for (const run& side : seen.on.rest)
        found.rest.push_back({side.first ? box.end : where.start,
                              side.first ? where.end : box.start, where.low, where.high});
    return box;
}

double examiner::snr_of(const look& seen, const profile& shape, const band_found& band,
                        double slip) const
{
    auto [power, correlation] = power_and_correlation(shape, band.points);
    if (d_design.kinds[seen.kind].tapered) {
        const double unexplained =
            power * std::max(1 - correlation / taper_correlation, 0.1);
        const double noise = std::min(unexplained, noise_near(band, power, unexplained));
        return (power / noise - 1) / taper_power;
    }
    if (correlation < clear_correlation)
        return correlation / (1 - correlation);
    // A small error in timing would pass for noise, so only the prefix's middle counts.
    profile middle(d_band, seen.train, seen.on, 0.6, symbols_for_profile(seen.on));
    middle.untwist(slip, d_view.size);
    const auto point = [&](double bin) {
        return index_near((bin - middle.first_bin) / middle.spacing,
                          middle.cross.size() - 1);
    };
    const run points{point(band.low), point(band.high) + 1, 0};
    correlation =
        std::min(std::max(correlation, power_and_correlation(middle, points).second),
                 most_correlation);
    const double unexplained = power * (1 - correlation);
    const double noise =
        std::max(std::min(unexplained, noise_near(band, power, unexplained)),
                 power * (1 - most_correlation));
    return power / noise - 1;
}

//! From a burst's own band while it is off, or else from those sides that hold `at_most`.
double examiner::noise_near(const band_found& band, double power, double at_most) const
{
    const double own = d_view.steady_among(band.low, band.high, 0.5);
    if (own < std::min(at_most, power / 4))
        return own;
    const double inwards = band.blur, outwards = side_share * (band.high - band.low) +
                                                 2 * spectrogram::tile_bins;
    const double below = d_view.steady_among(band.low - outwards, band.low + inwards, 0);
    const double above =
        d_view.steady_among(band.high - inwards, band.high + outwards, 0);
    return std::max(below, above) < 2 * at_most ? std::sqrt(below * above)
                                                : std::min(below, above);
}

} // namespace gr::ofdmsense::map
