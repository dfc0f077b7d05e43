// SPDX-License-Identifier: GPL-3.0-or-later
#include "copies.h"

#include "map/dsp/autocorrelation.h"
#include "map/dsp/kurtosis.h"
#include "map/model/constants.h"
#include "map/propose/lengths.h"

namespace gr::ofdmsense::map {
namespace {

// Of a CP: its ends may be tapered, and LTE's first one moves the others.
constexpr double copied_share = 0.75;
constexpr size_t fitted_symbols = 8, fitted_timings = 256;
// A smaller error is taken for no more evidence.
constexpr double least_error = 1e-3;
// One CP is a copy if it shows these nats, or has this many times the fit's error.
constexpr double one_copy_nats = 6, error_spread = 5, loosest_error = 0.1;
// Tones, loops and lines of video are copies at most timings.
constexpr double least_error_between = 0.2;
constexpr double fewest_copied = 2; // independent samples, where the lengths are sought
// Periods in samples, and how closely their symbols must repeat.
constexpr size_t shortest_period = 36, longest_period = 4096, periods_tried = 2;
constexpr double least_repeated = 0.2, longest_copy = 1.0 / 3; // of the period
// Symbols that correlate by more than this are one piece of evidence.
constexpr double alike_symbols = 0.85;
constexpr size_t fewest_distinct = 3, most_compared = 16, most_symbols_read = 256;

struct copy_sums {
    cdouble product;
    double energy = 0;

    void add(const cfloat* early, size_t lag, double sign = 1)
    {
        const cdouble a = *early, b = early[lag];
        product += sign * b * std::conj(a);
        energy += sign * (power_of(a) + power_of(b));
    }
    double error(cdouble phasor) const
    {
        return energy > 0 ? 1 - 2 * (product * std::conj(phasor)).real() / energy : 1;
    }
};

size_t window_of(const copy_fit& fit) { return std::max(copied_share * fit.prefix, 2.0); }

double error_at(const cfloat* early, const copy_fit& fit)
{
    copy_sums sums;
    for (size_t n = 0; n < window_of(fit); n++)
        sums.add(early + n, fit.useful);
    return sums.error(fit.phasor);
}

double independent_in(const copy_fit& fit, double width)
{
    return std::max(window_of(fit) * width, 1.0);
}

double most_error(const copy_fit& fit, double width)
{
    return std::max(
        error_spread * fit.error,
        std::min(std::exp(-one_copy_nats / independent_in(fit, width)), loosest_error));
}

double correlation_of(const cfloat* a, const cfloat* b, size_t count)
{
    cdouble product;
    double first = 0, second = 0;
    for (size_t n = 0; n < count; n++) {
        product += cdouble(a[n]) * std::conj(cdouble(b[n]));
        first += power_of(cdouble(a[n]));
        second += power_of(cdouble(b[n]));
    }
    return std::abs(product) / std::sqrt(first * second);
}

} // namespace

// Each independent sample is so near another with about the chance `error`.
double copy_fit::nats(double width) const
{
    return -independent_in(*this, width) * std::log(std::max(error, least_error));
}

copy_fit fit_copies(sample_span samples, size_t useful, double period, double prefix)
{
    copy_fit best{useful, period, prefix, 1, 1};
    const size_t stride = std::min(period / fitted_timings, prefix / 8) + 1,
                 timings = period / stride, window = window_of(best) / stride;
    const double symbols = std::min<double>(
        std::floor((samples.count - useful - prefix - 1.0) / period), fitted_symbols);
    if (samples.count < fewest_symbols * period || symbols < fewest_symbols - 1)
        return best;
    std::vector<copy_sums> running(timings + window + 1);
    for (size_t j = 0; j < timings + window; j++) {
        running[j + 1] = running[j];
        for (double k = 0; k < symbols; k++)
            running[j + 1].add(samples.x + size_t(k * period) + j * stride, useful);
    }
    std::vector<double> errors;
    for (size_t j = 0; j < timings; j++) {
        const copy_sums each{running[j + window].product - running[j].product,
                             running[j + window].energy - running[j].energy};
        // A lull holds only rounding errors.
        if (!(each.energy > least_error * running.back().energy * window / timings))
            continue;
        errors.push_back(1 - 2 * std::sqrt(power_of(each.product)) / each.energy);
        if (errors.back() < best.error)
            std::tie(best.error, best.phasor) = std::tie(errors.back(), each.product);
    }
    if (quantile(errors, 0.5) < least_error_between)
        best.error = 1;
    best.phasor = std::polar(1.0, std::arg(best.phasor));
    return best;
}

std::vector<copy_fit> fit_repeated_symbols(sample_span samples, double width)
{
    const size_t count = std::min(samples.count, fitted_symbols * longest_period);
    if (count < fewest_symbols * shortest_period)
        return {};
    const std::vector<double> powers = autocorrelate(
        samples.x, count, std::min<size_t>(count / fewest_symbols, longest_period));
    const size_t shortest = std::max<double>(shortest_period, fewest_carriers / width);
    std::vector<size_t> peaks;
    for (size_t lag = shortest; 2 * lag + 2 < powers.size(); lag++)
        if (powers[2 * lag] > std::max({powers[2 * lag - 2], powers[2 * lag + 2],
                                        least_repeated * least_repeated}))
            peaks.push_back(lag);
    // A period's multiples repeat nearly as well.
    std::stable_sort(peaks.begin(), peaks.end(), [&](size_t a, size_t b) {
        return powers[2 * a] / a > powers[2 * b] / b;
    });
    peaks.resize(std::min(peaks.size(), periods_tried));
    std::vector<copy_fit> fits;
    for (const size_t period : peaks) {
        if (period > peaks[0] && period % peaks[0] == 0)
            continue;
        for (size_t prefix =
                 std::max(period / 64.0, fewest_copied / copied_share / width);
             prefix <= longest_copy * period; prefix++)
            fits.push_back(fit_copies(samples, period - prefix, period, prefix));
    }
    return fits;
}

std::vector<size_t> find_copies(sample_span samples, const copy_fit& fit, double width)
{
    const size_t window = window_of(fit);
    const double most = most_error(fit, width);
    std::vector<size_t> found;
    copy_sums sums;
    double least = HUGE_VAL;
    for (size_t n = 0; n + fit.useful < samples.count; n++) {
        sums.add(samples.x + n, fit.useful);
        if (n + 1 < window)
            continue;
        const size_t start = n + 1 - window;
        if (const double error = sums.error(fit.phasor); error < most) {
            if (found.empty() || start > found.back() + fit.useful / 2)
                found.push_back(start);
            else if (error < least)
                found.back() = start;
            if (found.back() == start)
                least = error;
        }
        sums.add(samples.x + start, fit.useful, -1);
    }
    // In a silence the sliding sums hold only rounding errors.
    erase_if(found,
             [&](size_t start) { return !(error_at(samples.x + start, fit) < most); });
    const auto are_neighbours = [&](size_t i) {
        const double apart = i + 1 < found.size() ? found[i + 1] - found[i] : HUGE_VAL;
        return apart < 2.5 * fit.period &&
               std::abs(std::remainder(apart, fit.period)) < fit.prefix / 2;
    };
    std::vector<size_t> starts;
    for (size_t i = 0; i < found.size(); i++)
        if (are_neighbours(i) || (i && are_neighbours(i - 1)))
            starts.push_back(found[i]);
    return starts;
}

double nats_of_copies(sample_span samples, const copy_fit& fit,
                      const std::vector<size_t>& starts, double width)
{
    std::vector<const cfloat*> distinct;
    double nats = 0, kurtosis = 0, copied_between = 0, folded = 0, trained = 0;
    for (size_t i = 0; i < std::min(starts.size(), most_symbols_read) &&
                       distinct.size() < most_compared;
         i++) {
        const cfloat* symbol = samples.x + starts[i];
        // Where in its CP a window fits best is chance.
        const auto is_alike = [&](const cfloat* other) {
            const long reach = fit.prefix - window_of(fit) + 1,
                       step = std::max(0.25 / width, 1.0);
            for (long shift = 0; shift <= 2 * reach; shift += step)
                if (correlation_of(symbol + reach, other + shift,
                                   fit.useful - 2 * reach) > alike_symbols)
                    return true;
            return false;
        };
        if (starts[i] + 2 * fit.period > samples.count || any_of(distinct, is_alike))
            continue;
        distinct.push_back(symbol);
        copy_fit own = fit;
        own.error = error_at(symbol, fit);
        nats += own.nats(width);
        const auto repeats = [&](size_t parts) {
            const size_t lag = std::lround(double(fit.useful) / parts);
            return correlation_of(symbol, symbol + lag, fit.useful / 2) > alike_symbols;
        };
        folded += repeats(2) || repeats(3);
        kurtosis += kurtosis_of(symbol, fit.useful);
        copied_between +=
            error_at(symbol + size_t(fit.period / 2), fit) < most_error(fit, width);
        const cfloat* next = symbol + size_t(fit.period);
        trained +=
            independent_in(fit, width) >= fewest_copied &&
            correlation_of(symbol, next, window_of(fit)) > alike_symbols &&
            correlation_of(symbol, next, fit.useful) < alike_symbols * alike_symbols;
    }
    const double count = distinct.size();
    return count >= fewest_distinct && kurtosis > least_ofdm_kurtosis * count &&
                   copied_between < count / 2 && trained < count / 2 &&
                   folded < 0.75 * count
               ? nats
               : 0;
}

} // namespace gr::ofdmsense::map
