// SPDX-License-Identifier: GPL-3.0-or-later
#include "drift_accumulator.h"

#include <numeric>

namespace gr::ofdmsense::map {
namespace {

// In their spacing: noise may favour a drift this far from the true one.
constexpr double drift_error = 1.5;
// A signal that needs longer than this many times the first pruning was lost in that.
constexpr double most_pruned = 16;
// Spans may scatter this many standard errors over noise's, and other timings stand
// this high, before that counts against a peak.
constexpr double scatter_errors = 2.5, usual_clutter = 1.6;

} // namespace

drift_accumulator::drift_accumulator(const numerology& ofdm, double period,
                                     size_t first_drifts, size_t max_drifts)
    : period(period), prefix(ofdm.prefix),
      timings(std::lround(timings_per_cp * period / prefix)),
      d_first_drifts(first_drifts), d_most_drifts(std::max(max_drifts, 2 * first_drifts))
{
}

void drift_accumulator::restart()
{
    d_drifts.clear();
    d_elapsed = d_symbols = d_spans = d_variance = 0;
}

size_t drift_accumulator::span_symbols() const
{
    return std::max(prefix / timings_per_cp / most_sfo / period, 1.0);
}

bool drift_accumulator::is_spent() const
{
    return 2 * most_sfo * d_elapsed >
           most_pruned * d_most_drifts * widest_parting * prefix;
}

void drift_accumulator::add(double first, size_t symbols, const cfloat* contrasts,
                            double colour)
{
    if (d_drifts.empty()) {
        start = first;
        d_spacing = 2 * most_sfo / d_first_drifts;
        for (size_t i = 0; i < d_first_drifts; i++)
            d_drifts.push_back({first_drift(i, d_first_drifts), 0, i});
        d_sums.assign(d_drifts.size() * timings, 0);
        d_squares.assign(d_sums.size(), 0);
    }
    const double since = first - start, length = symbols * period;
    while (d_spacing * (since + length) > widest_parting * prefix)
        split();
    for (size_t row = 0; row < d_drifts.size(); row++) {
        const drift& each = d_drifts[row];
        const double moved = each.offset + each.rate * (since + length / 2) - since;
        const size_t shift =
            size_t((moved / period - std::floor(moved / period)) * timings + 0.5) %
            timings;
        const auto add_run = [&](size_t to, size_t from, size_t count) {
            const float* __restrict in = floats(contrasts + each.lag * timings + from);
            float* __restrict sums = floats(&d_sums[row * timings + to]);
            float* __restrict squares = &d_squares[row * timings + to];
            for (size_t i = 0; i < count; i++) {
                sums[2 * i] += in[2 * i];
                sums[2 * i + 1] += in[2 * i + 1];
                squares[i] += in[2 * i] * in[2 * i] + in[2 * i + 1] * in[2 * i + 1];
            }
        };
        add_run(0, shift, timings - shift);
        if (shift)
            add_run(timings - shift, 0, shift);
    }
    d_elapsed = since + length;
    d_symbols += symbols;
    d_spans++;
    d_variance += symbols * prefix * contrast_share(1) * colour;
}

void drift_accumulator::split()
{
    std::vector<size_t> rows(d_drifts.size());
    std::iota(rows.begin(), rows.end(), 0);
    if (2 * rows.size() > d_most_drifts) {
        std::vector<float> powers;
        for (const size_t row : rows)
            powers.push_back(strongest(row).merit);
        std::stable_sort(rows.begin(), rows.end(),
                         [&](size_t a, size_t b) { return powers[a] > powers[b]; });
        rows.resize(d_most_drifts / 2);
    }
    std::vector<drift> drifts;
    buffer<cfloat> sums(2 * rows.size() * timings);
    buffer<float> squares(sums.size());
    d_spacing /= 2;
    for (const size_t row : rows)
        for (const double phasor : {-d_spacing / 2, d_spacing / 2}) {
            std::copy_n(&d_sums[row * timings], timings, &sums[drifts.size() * timings]);
            std::copy_n(&d_squares[row * timings], timings,
                        &squares[drifts.size() * timings]);
            // Both pass where their parent did in the middle of the time so far.
            const drift& parent = d_drifts[row];
            drifts.push_back({parent.rate + phasor,
                              parent.offset - phasor * d_elapsed / 2, parent.lag});
        }
    d_drifts.swap(drifts);
    d_sums.swap(sums);
    d_squares.swap(squares);
}

drift_accumulator::window drift_accumulator::strongest(size_t row) const
{
    const cfloat* sums = &d_sums[row * timings];
    window best;
    for (size_t j = 0; j < timings; j++)
        if (const float power = power_of(sums[j]); power > best.merit)
            best = {j, 1, power, power};
    if (timings < 2 * timings_per_cp + least_gap_timings)
        return best;
    const float scale = contrast_share(1) / (2 * contrast_share(2)),
                price = d_variance * std::log((1 - echo_share) / echo_share);
    for (size_t j = 0, next = timings_per_cp; j < timings;
         j++, next = next + 1 < timings ? next + 1 : 0)
        if (const float power = scale * power_of(sums[j] + sums[next]);
            power - price > best.merit)
            best = {j, 2, power, power - price};
    return best;
}

drift_accumulator::peak drift_accumulator::best() const
{
    size_t row = 0;
    window top;
    for (size_t each = 0; each < d_drifts.size(); each++)
        if (const window own = strongest(each); own.merit > top.merit)
            std::tie(top, row) = std::tie(own, each);
    const auto [timing, cps, power, merit] = top;
    if (!(power > 0))
        return {};
    const cfloat* sums = &d_sums[row * timings];

    // A steady signal adds as much in each span, and a burst or a click does not.
    double variance = d_variance;
    for (size_t cp = 0; cp < cps && d_spans > 1; cp++) {
        const size_t j = (timing + cp * timings_per_cp) % timings;
        variance = std::max(
            variance, (d_squares[row * timings + j] * d_spans - power_of(sums[j])) /
                          (d_spans - 1) / (1 + scatter_errors / std::sqrt(d_spans - 1)));
    }
    // Away from a CP the sums are level. Tones and loops ripple.
    cdouble total;
    double squares = 0, count = 0;
    for (size_t j = cps * timings_per_cp + 1; j + timings_per_cp < timings;
         j++, count++) {
        total += sums[(timing + j) % timings];
        squares += power_of(sums[(timing + j) % timings]);
    }
    if (count)
        variance = std::max(variance,
                            (squares - power_of(total) / count) / count / usual_clutter);
    const drift& path = d_drifts[row];
    const double middle = std::round(d_elapsed / 2 / period) * period;
    return {power / variance,
            power / d_variance,
            std::log(timings * 2 * most_sfo / d_spacing /
                     (cps > 1 ? echo_share : 1 - echo_share)),
            std::sqrt(power * cps / (contrast_share(1) * contrast_share(cps))) /
                (d_symbols * prefix),
            {path.rate, drift_error * d_spacing},
            start + middle + timing * period / timings + path.offset +
                path.rate * middle};
}

} // namespace gr::ofdmsense::map
