// SPDX-License-Identifier: GPL-3.0-or-later
// Powers here are sums over bins.

#include "power_meter.h"

#include <numeric>

namespace gr::ofdmsense::map {
namespace {

// What has fewer rows is measured on its own samples, since its ends lie within rows.
constexpr size_t fewest_rows = 12;
constexpr double negligible_share = 0.01; // of a power, whether it was levelled or not
// A signal is off while it has under this share of its mean power for so many symbols.
constexpr double off_share = 0.1, pause_symbols = 8;
// The floor is the noise under a signal that stands this far over it, unless the
// signal's CPs show as much less.
constexpr double clear_ratio = 1.6;
// Where a signal fills the band, the quietest share of its time shows the noise, if that
// is this far under its power. What is far quieter than the noise seemed is a dropout.
constexpr double quiet_share = 0.1, pause_ratio = 10, dropout_ratio = 30;
constexpr double cp_doubt = 1.12; // of the noise that a steady signal's CPs show
// From this SNR its skirts may pass for noise. They are sought in so many bins and
// independent samples, short of this share of the band at its edge, and have raised the
// mean if the rest have under the last share of it.
constexpr double skirted_ratio = 30, fewest_side_bins = 8, side_draws = 8000,
                 filter_skirt = 0.1, clicked_share = 0.88;
// A burst's ends are where it has this share of its highest power, which is averaged over
// so many independent samples. It must stand over the background by the last.
constexpr double end_share = 0.2, envelope_draws = 16, timed_ratio = 3;

//! The mean of some powers, without any pause of so many or more.
double mean_while_on(const std::vector<double>& powers, double noise, size_t pause)
{
    double sum = std::accumulate(powers.begin(), powers.end(), 0.0),
           count = powers.size();
    const double mean = sum / count, limit = noise + off_share * (mean - noise);
    for (size_t i = 0, first = 0; mean > 2 * noise && i <= powers.size(); i++) {
        if (i < powers.size() && powers[i] < limit)
            continue;
        if (i - first >= pause) {
            sum -= std::accumulate(powers.begin() + first, powers.begin() + i, 0.0);
            count -= i - first;
        }
        first = i + 1;
    }
    return sum / count;
}

} // namespace

//! The part of a spectrum that lies in the samples last extracted.
double power_meter::under(const std::vector<float>& spectrum) const
{
    const size_t low = index_near(d_band.low(), d_view.size - 1),
                 high = std::max(index_near(d_band.low() + d_band.width, d_view.size),
                                 low + 1);
    return sum_of(spectrum, low, high) * d_band.width / (high - low);
}

//! For each bin, beside a band. Skirts are clicks at the symbols' edges, so the median of
//! the samples there is the noise's. Returns NaN if there is no room, or are no clicks.
double power_meter::noise_between_clicks(const region& band)
{
    const double skirt = filter_skirt * (d_floor.high - d_floor.low),
                 below = band.low - d_floor.low - skirt,
                 above = d_floor.high - skirt - band.high, room = std::max(below, above);
    if (room < 2 * fewest_side_bins)
        return NAN;
    region side = band;
    side.low = below > above ? band.low - room : band.high + room / 4;
    side.high = side.low + 3 * room / 4;
    side.start = (band.start + band.end) / 2;
    side.end = std::min(band.end, side.start + side_draws * d_view.size / side.width());
    d_band.extract(d_view, side, HUGE_VALF);
    std::vector<float> powers(d_band.count());
    std::transform(d_band.early(), d_band.early() + powers.size(), powers.begin(),
                   power_of<float>);
    const double mean = sum_of(powers, 0, powers.size()) / powers.size(),
                 quiet = quantile(powers, 0.25) / -std::log(0.75);
    return quiet < clicked_share * mean ? quiet * d_view.size / d_band.width : NAN;
}

void power_meter::measure_ofdm(detection& seen, double period,
                               const std::vector<detection>& others)
{
    const region& where = seen.where;
    const size_t low = index_near(where.low, d_view.size - 1),
                 high = std::max(index_near(where.high, d_view.size), low + 1),
                 first = d_view.row_at(where.start) + 1, end = d_view.row_at(where.end);
    double floor = sum_of(d_floor.mean, low, high), total = 0, quiet = HUGE_VAL;
    double overlaid = 0;
    for (const detection& other : others)
        overlaid += other.mean_square / d_cells.mean_square(1) *
                    other.where.share_in(where) * other.where.duration() /
                    where.duration();
    if (end >= first + fewest_rows) {
        std::vector<double> powers;
        for (size_t row = first; row < end; row++)
            powers.push_back(d_cells.sum(row, low, high));
        const double row = spectrogram::tile_frames * d_view.hop,
                     dc = sum_of(d_dc, low, high);
        total =
            mean_while_on(
                powers, std::min(floor, seen.power / (1 + seen.snr) * (high - low)) + dc,
                std::max(pause_symbols * period / row, 2.0)) -
            dc;
        quiet = quantile(powers, quiet_share) - dc;
    } else if (const double own = seen.power * (high - low);
               seen.power_is_sampled &&
               overlaid + sum_of(d_dc, low, high) < negligible_share * own) {
        total = own;
    } else {
        d_band.extract(d_view, where, HUGE_VALF);
        for (size_t i = 0; i < d_band.count(); i++)
            total += power_of(d_band.early()[i]) * d_view.size / d_band.count();
        total -= under(d_dc);
        floor = under(d_floor.mean);
    }
    // The subtraction leaves nothing sure of a signal under something far stronger.
    total = overlaid < total / 2 ? total - overlaid : seen.power * where.width();
    const double by_cps = total / (1 + seen.snr);
    const bool in_view = total > clear_ratio * floor && floor < clear_ratio * by_cps;
    double noise = in_view ? floor : by_cps;
    // A steady signal's skirts raise the floor beside it.
    if (where.duration() > d_view.samples() / 2 && floor > cp_doubt * by_cps)
        noise = by_cps;
    if (where.duration() > d_view.samples() / 2 && total > skirted_ratio * noise)
        noise = std::fmin(noise, noise_between_clicks(where) * where.width());
    if (total > pause_ratio * quiet && quiet < noise && noise < dropout_ratio * quiet)
        noise = quiet;
    seen.mean_square = d_cells.mean_square(total - noise);
    seen.noise_mean_square = d_cells.mean_square(noise);
}

//! Narrows a region to a burst's own time. Returns its power, or NaN if it is too weak.
double power_meter::brief_power(region& where, double background)
{
    d_band.extract(d_view, where, HUGE_VALF);
    const size_t count = d_band.count(),
                 span =
                     std::min<size_t>(envelope_draws * d_band.size / d_band.width, count);
    std::vector<double> sums(count + 1);
    for (size_t i = 0; i < count; i++)
        sums[i + 1] = sums[i] + power_of(d_band.early()[i]) * d_view.size - background;
    double highest = 0;
    for (size_t i = 0; span && i + span <= count; i++)
        highest = std::max(highest, (sums[i + span] - sums[i]) / span);
    if (highest < (timed_ratio - 1) * background)
        return NAN;
    std::vector<double> scores(count + 2, -HUGE_VAL);
    for (size_t i = 0; i < count; i++)
        scores[i + 1] = (sums[i + 1] - sums[i]) / highest - end_share;
    const std::vector<run> on = best_runs(scores, end_share * span);
    if (on.empty())
        return NAN;
    const size_t first = on.front().first - 1, end = on.back().end - 1;
    where.start = d_band.sample_at(first);
    where.end = d_band.sample_at(end);
    return (sums[end] - sums[first]) / (end - first);
}

detection power_meter::describe(const patch& on, const run& core,
                                const std::vector<patch>& crossing, bool burst)
{
    detection seen;
    seen.kind = emission_kind::other;
    const double count = d_view.samples();
    const size_t rows = on.end_row - on.first_row;
    seen.where = {
        on.first_row ? d_view.row_start(on.first_row) : 0,
        on.end_row < d_cells.rows ? std::min(d_view.row_start(on.end_row), count) : count,
        double(core.first), double(core.end)};
    const double background =
        burst ? sum_of(d_steady, on.low, on.high)
              : sum_of(d_floor.mean, on.low, on.high) + sum_of(d_dc, on.low, on.high);
    double power = NAN;
    if (rows < fewest_rows && rows < d_cells.rows) {
        region own{std::max(seen.where.start - d_view.hop, 0.0),
                   std::min(seen.where.end + d_view.hop, count), double(on.low),
                   double(on.high)};
        if (power = brief_power(own, background); power > 0)
            std::tie(seen.where.start, seen.where.end) = std::tie(own.start, own.end);
    }
    if (!(power > 0)) {
        std::vector<char> crossed(d_cells.rows);
        for (const patch& other : crossing)
            if (other.low < on.high && other.high > on.low)
                std::fill(crossed.begin() + other.first_row,
                          crossed.begin() + other.end_row, 1);
        double sums[2] = {}, counts[2] = {};
        const size_t partial = rows >= fewest_rows;
        for (size_t row = on.first_row + partial; row + partial < on.end_row; row++) {
            sums[int(crossed[row])] += d_cells.sum(row, on.low, on.high) - background;
            counts[int(crossed[row])]++;
        }
        power = counts[0] && sums[0] > 0 ? sums[0] / counts[0] : sums[1] / counts[1];
    }
    const double noise = sum_of(d_floor.mean, core.first, core.end);
    seen.snr = power / noise;
    seen.mean_square = d_cells.mean_square(power);
    seen.noise_mean_square = d_cells.mean_square(noise);
    seen.log_p = -core.score;
    // A filter's roll-off may hide where it ends.
    const double rim = 0.02 * (d_floor.high - d_floor.low);
    seen.cut = core.first <= d_floor.low + rim || core.end + rim >= d_floor.high;
    return seen;
}

} // namespace gr::ofdmsense::map
