// SPDX-License-Identifier: GPL-3.0-or-later
#include "origin_finder.h"

#include "map/dsp/product_fit.h"
#include "map/dsp/steps.h"
#include <numeric>

namespace gr::ofdmsense::map {
namespace {

// A source stands this far over what it causes, in level and in all its power.
constexpr double source_ratio = 5;
constexpr double least_ratio = 2; // over the noise
constexpr double dc_reach = 2;    // bins
// A first look has this many cells, over the correlation. It settles the matter if it
// explains less than this share of that.
constexpr double probe_cells = 300, hopeless_share = 0.15;
constexpr double ruling_share = 0.55; // of a band's power
constexpr double shortest_excerpt = 1 << 12, longest_excerpt = 1 << 17;
// Independent products in the CPs of a closer look, and the fewest that are worth one.
constexpr double wanted_products = 1000, fewest_products = 200;
// Of the whole input's power: less correlation than this is not a strong signal's.
constexpr double source_correlation = 0.1;
// An edge's sides cover this share of the band. None need be steeper than this ratio.
constexpr double edge_share = 0.05, plain_step = 4;

//! Sorts the bins into a candidate's own, and those that could have caused it.
struct band_roles {
    std::vector<bin_role> roles;
    double targets = 0, sources = 0; //!< their bins
    double target_power = 0, source_power = 0, all_power = 0;
    run strongest = {};

    //! The candidate has the share `own` of its band's power, and noise the rest.
    band_roles(const std::vector<float>& levels, const region& box, double own);
};

band_roles::band_roles(const std::vector<float>& levels, const region& box, double own)
    : roles(levels.size())
{
    const size_t size = levels.size(), first = index_near(box.low, size - 1),
                 end = std::max(index_near(box.high, size), first + 1);
    std::vector<float> inside(levels.begin() + first, levels.begin() + end);
    const float least =
        std::max(1 + (source_ratio - 1) * own, least_ratio) * quantile(inside, 0.5);
    const auto is_strong = [&](size_t f) {
        return levels[f % size] > least;
    };
    run latest{};
    for (size_t f = 0; f < size; f++) {
        const bool dc = std::abs(f - size / 2.0) <= dc_reach;
        all_power += levels[f];
        if (is_strong(f)) {
            roles[f] = bin_role::source;
            if (dc)
                continue;
            sources++;
            source_power += levels[f];
            // A signal goes on across its notches.
            if (f > latest.end + std::max<double>(latest.length() / 4, 2 * dc_reach + 1))
                latest = {f, f, 0};
            latest = {latest.score ? latest.first : f, f + 1, latest.score + levels[f]};
            strongest = latest.score > strongest.score ? latest : strongest;
        } else if (f >= first && f < end && !dc && !is_strong(f + 1) &&
                   !is_strong(f + size - 1)) {
            roles[f] = bin_role::target;
            targets++;
            target_power += levels[f];
        }
    }
}

//! A candidate's CP windows, in the input's samples.
struct cp_windows {
    std::vector<double> starts;
    double length, lag;

    //! The sum of late x conj(early) over those that lie in some samples, the first of
    //! which is the input's `first`. Each is independent of 1 in `colour` of the others.
    struct sum {
        double size = 0, error = 0, power = 0, products = 0;
    };
    sum correlate(const cfloat* early, const cfloat* late, double first, double count,
                  double colour, double most = HUGE_VAL) const
    {
        const size_t whole = std::lround(lag);
        cdouble total;
        sum out;
        for (const double start : starts) {
            if (start < first || out.products > most)
                continue;
            const double end = std::min(start + length - first, count - whole);
            for (size_t n = start - first + 0.5; n + 1 <= end; n++, out.products++) {
                const cdouble a = early[n], b = late[n + whole];
                total += b * std::conj(a);
                out.error += power_of(a) * power_of(b);
                out.power += (power_of(a) + power_of(b)) / 2;
            }
        }
        out.size = std::abs(total);
        out.error = std::sqrt(out.error * colour);
        out.products /= colour;
        return out;
    }
};

//! The part of a region's time, up to `length`, in which its band is strongest.
region strongest_time(const spectrogram& view, const region& box, double length)
{
    if (box.duration() <= length)
        return box;
    const size_t first = view.row_at(box.start), last = view.row_at(box.end - 1);
    const size_t rows = std::max(length / (spectrogram::tile_frames * view.hop), 1.0);
    std::vector<double> running(1);
    std::pair<double, size_t> best{0, first};
    for (size_t row = first; row <= last; row++) {
        running.push_back(std::accumulate(
            view.tiles(row) + view.column_at(box.low),
            view.tiles(row) + view.column_at(box.high - 1) + 1, running.back()));
        if (running.size() > rows)
            best = std::max(best, {running.back() - running[running.size() - 1 - rows],
                                   row + 1 - rows});
    }
    const double start =
        std::clamp(view.row_start(best.second), box.start, box.end - length);
    return {start, start + length, box.low, box.high};
}

class origin_finder
{
public:
    origin_finder(const candidate& found, const numerology& ofdm, const baseband& band,
                  const front_end& front)
        : d_found(found), d_ofdm(ofdm), d_view(front.view()), d_samples(front.samples()),
          d_levels(d_view.spectrum(found.where)),
          d_bands(d_levels, found.where, own_share())
    {
        d_cps = {{}, found.train.prefix * band.step, found.lag};
        for (const size_t symbol : found.on.symbols)
            d_cps.starts.push_back(band.sample_at(found.train.start(symbol)));
    }

    bool has_source(const std::vector<candidate>& listed) const;
    origin find() const;

private:
    product_fit fit(const region& when) const
    {
        return {d_samples + size_t(when.start), size_t(when.duration()), d_bands.roles};
    }
    //! Echoes lower the correlation, and leave the SNR.
    double own_share() const
    {
        return std::fmax(d_found.correlation, 1 - 1 / (1 + d_found.snr));
    }
    double colour() const { return d_view.size / d_bands.targets; }
    double derived_correlation(const product_fit& parts, const region& when) const;
    std::optional<region> remainder(const product_fit& parts) const;
    double usual_left(const product_fit& parts, const region& when) const;
    bool has_timing_of_source() const;
    double own_edge() const;

    const candidate& d_found;
    const numerology& d_ofdm;
    const spectrogram& d_view;
    const cfloat* const d_samples;
    const std::vector<float> d_levels;
    const band_roles d_bands;
    cp_windows d_cps;
};

bool origin_finder::has_source(const std::vector<candidate>& listed) const
{
    double bins = d_bands.sources;
    // What a steady signal causes is steady too.
    for (const detection& known : listed)
        if (d_ofdm.packets && known.id != d_found.id &&
            known.where.duration() > steady_share * d_view.samples())
            bins -= known.where.width();
    return d_bands.targets > 0 && bins > least_width(d_ofdm, d_view.size) / 4 &&
           d_bands.source_power > source_ratio * own_share() * d_bands.target_power;
}

origin origin_finder::find() const
{
    const region& box = d_found.where;
    const auto excerpt = [&](double wanted, double most) {
        return strongest_time(
            d_view, box, power_of_two_from(std::clamp(wanted, shortest_excerpt, most)));
    };
    const double correlation = std::max(d_found.correlation, 1e-3);
    origin out;
    out.source = {box.start, box.end, double(d_bands.strongest.first),
                  double(d_bands.strongest.end)};
    const product_fit probe =
        fit(excerpt(probe_cells / correlation * colour() / 2, longest_excerpt));
    out.derived =
        std::min((probe.image_share() + probe.distortion_share()) / own_share(), 1.0);
    if (probe.image_share() > probe.distortion_share())
        out.kind = emission_kind::image;

    // Its power may be derived, and its CPs those of a weaker signal underneath.
    const double per_symbol = d_cps.length / colour(), period = d_found.lengths.period;
    if (out.derived > hopeless_share &&
        per_symbol * d_cps.starts.size() > fewest_products && !d_ofdm.packets) {
        const region when = excerpt((wanted_products / per_symbol + 1) * period,
                                    std::max(longest_excerpt, 2 * period));
        const product_fit parts = fit(when);
        out.derived = derived_correlation(parts, when);
        // Products of several orders each turn their CPs by another phase, and may
        // cancel.
        if (const double power = parts.image_share() + parts.distortion_share();
            power > ruling_share && has_timing_of_source())
            out.derived = std::max(out.derived, power);
        out.remainder = remainder(parts);
        out.left = out.is_derived() ? usual_left(parts, when) : NAN;
    }
    if (!out.is_derived())
        if (const double edge = own_edge(); !std::isnan(edge) && has_timing_of_source())
            out.edge = edge;
    return out;
}

double origin_finder::derived_correlation(const product_fit& parts,
                                          const region& when) const
{
    const auto correlate = [&](bool explained) {
        return d_cps.correlate(
            parts.samples(explained, 0).data(),
            parts.samples(explained, d_cps.lag - std::round(d_cps.lag)).data(),
            std::floor(when.start), std::floor(when.duration()), colour());
    };
    const cp_windows::sum derived = correlate(true), left = correlate(false);
    const double sure = std::max(derived.size - 2 * derived.error, 0.0),
                 whole = d_found.correlation / d_found.train.spread *
                         (derived.power + left.power);
    // What is left of a faint candidate does not show in so short a time.
    const double own =
        3 * left.error < whole
            ? std::sqrt(std::fdim(left.size * left.size, left.error * left.error))
            : std::fdim(whole, derived.size);
    return sure > 0 ? sure / (sure + own) : 0;
}

//! The band in which more is left than was explained, if it is a small part of the whole.
std::optional<region> origin_finder::remainder(const product_fit& parts) const
{
    constexpr double most_share = 0.8, price = 2, left_step = 2;
    const std::vector<float> derived = parts.spectrum(true), left = parts.spectrum(false);
    const double noise = 1 / (1 + d_found.snr);
    std::vector<double> scores;
    for (size_t f = 0; f < left.size(); f++)
        scores.push_back(d_bands.roles[f] != bin_role::target     ? -0.25
                         : left[f] > derived[f] / 2 + 1.5 * noise ? 1
                                                                  : -1);
    run best{};
    for (const run& each : best_runs(scores, price))
        best = each.length() > best.length() ? each : best;
    if (best.length() < least_width(d_ofdm, d_view.size) ||
        best.length() > most_share * d_found.where.width())
        return std::nullopt;
    // A model's error slopes, where a signal ends in a step on a side that is in view.
    const spectrum_steps levels(left, std::max(edge_share * best.length(), 3.0),
                                HUGE_VALF);
    const auto ends_in_a_step = [&](double edge, int inwards) {
        const size_t beyond =
            index_near(edge - inwards * 2 * levels.reach, left.size() - 1);
        return d_bands.roles[beyond] == bin_role::target &&
               levels.greatest(edge - levels.reach, edge + levels.reach, inwards).ratio >
                   left_step;
    };
    if (!ends_in_a_step(best.first, 1) && !ends_in_a_step(best.end, -1))
        return std::nullopt;
    return region{d_found.where.start, d_found.where.end, double(best.first),
                  double(best.end)};
}

double origin_finder::usual_left(const product_fit& parts, const region& when) const
{
    const std::vector<float> left = parts.spectrum(false), levels = d_view.spectrum(when);
    std::vector<float> own;
    double mean = 0;
    for (size_t f = 0; f < left.size(); f++)
        if (d_bands.roles[f] == bin_role::target) {
            own.push_back(left[f]);
            mean += levels[f] / d_bands.targets;
        }
    return mean * quantile(own, 0.5);
}

//! Whether the whole input, which the sources rule, correlates in the candidate's CPs.
bool origin_finder::has_timing_of_source() const
{
    const double colour = d_view.size / d_bands.sources;
    const cp_windows::sum all = d_cps.correlate(d_samples, d_samples, 0, d_view.samples(),
                                                colour, 4 * wanted_products * colour);
    const double own = d_found.correlation * d_bands.target_power / d_bands.all_power;
    return all.size > (source_correlation + own) * all.power + 2 * all.error;
}

//! A transmitter's own distortion has passed through the channel, after which no function
//! of the signal explains it. But it slopes away from that signal, and has no edge.
double origin_finder::own_edge() const
{
    const region& box = d_found.where;
    const run& source = d_bands.strongest;
    const double gap = std::max(box.low - source.end, source.first - box.high);
    // Sidelobes ripple from one subcarrier to the next, and spurs must make no steps.
    const double ripple = std::min(2 * d_view.size / d_ofdm.useful, box.width() / 4);
    const spectrum_steps levels(without_spurs(d_levels),
                                std::max({edge_share * box.width(), ripple, 2.0}),
                                1.5 * d_bands.target_power / d_bands.targets);
    const double error = std::sqrt(3 * d_view.hop / (box.duration() * levels.reach)),
                 expected = std::log(std::min(1 + d_found.snr, plain_step));
    // Where no edge could show, only what adjoins the source is taken for its shoulder.
    if (gap > source.length() * (expected > 6 * error ? 1 : edge_share))
        return NAN;
    const double reach = std::min(box.width() / 4, 4.0 * levels.reach);
    const auto step_near = [&](double edge, int inwards) {
        const auto step = levels.greatest(edge - reach, edge + reach, inwards);
        const double next = step.at + inwards * levels.reach,
                     slope = levels.greatest(next, next, inwards).ratio;
        return std::log(step.ratio / slope);
    };
    return std::fdim(std::max(step_near(box.low, 1), step_near(box.high, -1)),
                     2 * error) /
           expected;
}

} // namespace

origin find_origin(const candidate& found, const numerology& ofdm, const baseband& band,
                   const front_end& front, const std::vector<candidate>& listed)
{
    if (!front.samples() || (found.trusted && !found.recheck) ||
        found.where.duration() < 1)
        return {};
    const origin_finder finder(found, ofdm, band, front);
    return finder.has_source(listed) ? finder.find() : origin();
}

} // namespace gr::ofdmsense::map
