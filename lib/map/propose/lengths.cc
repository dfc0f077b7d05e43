// SPDX-License-Identifier: GPL-3.0-or-later
#include "lengths.h"

#include "map/dsp/autocorrelation.h"
#include "map/dsp/runs.h"
#include "map/model/constants.h"
#include <numeric>

namespace gr::ofdmsense::map {
namespace {

// Useful lengths: in input samples, and in the baseband's samples.
constexpr double shortest_useful = 28, longest_useful = (1 << 17) / 3;
constexpr size_t peaks_kept = 8, pilot_peaks = 2;
constexpr double pilot_multiples[] = {1.5, 3}, pilot_spacing = 12;
// In half lags: a peak is held against those from the first distance to the second.
constexpr size_t peak_reach = 6, background_reach = 48;
// Beyond the highest of all lags in noise. The background is itself an estimate.
constexpr double peak_nats = 2;
constexpr double recurring_share = 0.4; // of a peak's power
// Of the useful length.
constexpr double shortest_prefix = 1.0 / 160, longest_prefix = 0.82;
constexpr double blocks_per_useful = 64;
constexpr size_t most_harmonics = 16, padding = 2;
// Packets each have their own timing, so lines are sought in spans of this many symbols.
constexpr double span_symbols[] = {16, 128, 1024};
// A steady timing holds for more symbols than this, and its lines gain from the longest
// span.
constexpr double short_span = 200, steady_gain = 1.2;
// The mean power of a period's lines must stand this many errors over the noise's.
// Packets are then folded one by one, which costs little and tells more.
constexpr double least_score = 12, least_packet_score = 6;
constexpr double packet_span = 128; // useful lengths that are read of each

double least_lag_of(const baseband& band)
{
    return std::max(shortest_useful / band.step,
                    fewest_carriers * band.size / band.width);
}

//! The lags that stand out most from those around them.
std::vector<double> find_peaks(const std::vector<double>& powers, const baseband& band)
{
    const double least_lag = least_lag_of(band), per_carrier = band.size / band.width;
    std::vector<std::pair<double, double>> peaks; // height, lag
    const auto lag_at = [&](size_t i) {
        return (i + vertex(std::sqrt(powers[i - 1]), std::sqrt(powers[i]),
                           std::sqrt(powers[i + 1]))) /
               2;
    };
    const double needed = std::log(powers.size() + 1.0) + peak_nats;
    std::vector<double> running(powers.size() + 1);
    std::partial_sum(powers.rbegin(), powers.rend(), running.rbegin() + 1);
    for (size_t i = std::max(2 * least_lag, 2.0 * peak_reach); i + 1 < powers.size();
         i++) {
        if (powers[i] <= powers[i - 1] || powers[i] < powers[i + 1])
            continue;
        double sum = 0, count = 0;
        const auto take = [&](size_t first, size_t end) {
            end = std::min(end, powers.size());
            first = std::min(first, end);
            sum += running[first] - running[end];
            count += end - first;
        };
        take(std::max(i, background_reach + i / 2) - background_reach, i - peak_reach);
        take(i + peak_reach, i + background_reach);
        if (powers[i] * count > needed * sum && sum > 0 &&
            powers[i] == *std::max_element(
                             &powers[i - peak_reach],
                             &powers[std::min(i + peak_reach, powers.size() - 1)] + 1))
            peaks.emplace_back(powers[i] * count / sum, lag_at(i));
    }
    // A frame repeats at many long lags, which must not crowd out the symbol's.
    std::stable_sort(peaks.begin(), peaks.end(), [](const auto& a, const auto& b) {
        return a.first / std::sqrt(a.second) > b.first / std::sqrt(b.second);
    });
    std::vector<double> lags;
    for (size_t i = 0; i < std::min(peaks.size(), peaks_kept); i++)
        lags.push_back(peaks[i].second);
    // Pilots on every few subcarriers may outdo the CP, at a part of the useful
    // length.
    for (size_t i = 0; i < std::min(peaks.size(), pilot_peaks); i++)
        for (const double times : pilot_multiples) {
            const size_t near = 2 * times * peaks[i].second,
                         reach = 2 * times * per_carrier;
            if (near + reach + 1 >= powers.size())
                continue;
            const double lag = lag_at(
                std::max_element(&powers[near - reach], &powers[near + reach] + 1) -
                powers.data());
            if (std::find(lags.begin(), lags.end(), lag) == lags.end())
                lags.push_back(lag);
        }
    return lags;
}

//! Whether the correlation comes back at twice and thrice a lag, as a frame's does.
bool recurs(const std::vector<double>& powers, double lag)
{
    const auto near = [&](int times) {
        const size_t i = 2 * times * lag + 0.5;
        return *std::max_element(&powers[i - times], &powers[i + times] + 1);
    };
    return 6 * lag + 4 < powers.size() &&
           std::min(near(2), near(3)) > recurring_share * near(1);
}

//! Sums of `block` products of `count` of a band's samples, at a lag that need not be
//! whole.
buffer<cfloat> products_at(const baseband& band, const cfloat* samples, size_t count,
                           double lag, size_t block)
{
    const size_t whole = lag;
    const float part = lag - whole;
    // Between two samples, the band's middle turns by this much.
    const cfloat back(std::polar(1.0, -pi * band.bins / band.size));
    buffer<cfloat> sums((count - whole - 1) / block);
    for (size_t b = 0; b < sums.size(); b++) {
        cfloat near, far;
        for (const cfloat *x = samples + b * block, *end = x + block; x < end; x++) {
            near += x[whole] * std::conj(*x);
            far += x[whole + 1] * std::conj(*x);
        }
        sums[b] = (1 - part) * near + part * back * far;
    }
    return sums;
}

struct symbol_rate {
    double score = 0, period = 0, span = 0; // in products
};

//! The period whose lines are plainest in some `spans` of the products, the longest
//! first. Each span may have a timing of its own.
symbol_rate find_lines(const buffer<cfloat>& products, double useful,
                       const std::vector<run>& spans)
{
    const size_t span = spans[0].length(), size = power_of_two_from(padding * span);
    buffer<float> powers(size);
    buffer<cfloat> centred(span);
    double energy = 0, squares = 1e-300;
    for (const run& each : spans) {
        const cfloat* first = &products[each.first];
        const size_t count = each.length();
        const cfloat mean =
            std::accumulate(first, first + count, cfloat()) / float(count);
        double own = 0;
        for (size_t n = 0; n < count; n++)
            own += power_of(centred[n] = first[n] - mean);
        add_spectrum(centred.data(), count, powers);
        energy += own;
        squares += own * own;
    }
    const size_t top = std::min<size_t>(most_harmonics * size / useful, size / 2 - 2);
    std::vector<double> both(top + 2);
    for (size_t k = 1; k < both.size(); k++)
        both[k] = powers[k] + powers[size - k];
    const double noise = std::accumulate(both.begin(), both.end(), 1e-300) / both.size();
    const double looks = 2 * energy * energy / squares;
    const auto score_at = [&](double bin) {
        const double duty = 1 - useful * bin / size;
        const size_t harmonics = std::clamp(0.7 / duty, 1.0, top / bin);
        double sum = 0, weights = 0;
        for (size_t h = 1; h <= harmonics; h++) {
            // A parabola stands in for the square of the CP's own spectrum.
            const double weight = std::max(1 - 1.7 * h * h * duty * duty, 0.1),
                         place = h * bin, part = place - std::lround(place);
            const double* at = &both[std::lround(place)];
            const double power = at[0] + part * (at[1] - at[-1]) / 2 +
                                 part * part * (at[1] + at[-1] - 2 * at[0]) / 2;
            sum += weight * (power / noise - 1);
            weights += weight * weight;
        }
        return sum * std::sqrt(looks / weights);
    };
    const auto step_at = [&](double bin) {
        return std::clamp((1 - useful * bin / size) / 1.4, 0.5 / most_harmonics, 0.5);
    };
    symbol_rate best;
    double best_bin = 0;
    for (double bin = size / useful / (1 + longest_prefix);
         bin < size / useful / (1 + shortest_prefix); bin += step_at(bin))
        if (const double score = score_at(bin); score > best.score)
            std::tie(best.score, best_bin) = std::tuple(score, bin);
    if (!best_bin)
        return best;
    const double step = step_at(best_bin);
    best_bin +=
        step * vertex(score_at(best_bin - step), best.score, score_at(best_bin + step));
    return {best.score, size / best_bin, double(span)};
}

//! The same in equal spans.
symbol_rate find_lines(const buffer<cfloat>& products, double useful, size_t span)
{
    std::vector<run> spans;
    for (size_t first = 0; first + span <= products.size(); first += span)
        spans.push_back({first, first + span, 0});
    return find_lines(products, useful, spans);
}

lengths lengths_of(const baseband& band, double lag, size_t block,
                   const symbol_rate& lines, bool steady = false)
{
    const double scale = block * band.step;
    return {lag * band.step, lines.period * scale,
            lag_error * band.size / band.width * band.step, lines.span * scale, steady};
}

using scored_lengths = std::vector<std::pair<double, lengths>>;

//! Best first. With `pilots`, it leaves out the lengths that those may have given.
std::vector<lengths> ranked(scored_lengths scored, bool pilots)
{
    std::stable_sort(scored.begin(), scored.end(),
                     [](const auto& a, const auto& b) { return a.first > b.first; });
    std::vector<lengths> found;
    for (const auto& [score, each] : scored) {
        // Those pilots repeat for the rest of the symbol, as a longer CP would. A CP's
        // echo lies at a longer lag too, but at no such fraction.
        const auto is_whole_of = [&, &part = each](const auto& other) {
            const lengths& whole = other.second;
            return whole.useful > part.useful + whole.period - whole.useful &&
                   std::abs(whole.period - part.period) <
                       (whole.period - whole.useful) / 4 &&
                   std::abs(std::remainder(part.useful, whole.useful / pilot_spacing)) <
                       2 * part.error;
        };
        if (!pilots || std::none_of(scored.begin(), scored.end(), is_whole_of))
            found.push_back(each);
    }
    return found;
}

} // namespace

std::vector<lengths> measure_lengths(const baseband& band)
{
    const size_t count = std::min(band.count(), most_measured_samples);
    scored_lengths scored;
    if (count < fewest_symbols * least_lag_of(band))
        return {};
    const std::vector<double> powers = autocorrelate(
        band.early(), count, std::min<size_t>(longest_useful, count / fewest_symbols));
    for (const double lag : find_peaks(powers, band)) {
        if (recurs(powers, lag))
            continue;
        const size_t block = std::max(lag / blocks_per_useful, 1.0);
        const double useful = lag / block, longest = std::end(span_symbols)[-1];
        const buffer<cfloat> products = products_at(
            band, band.early(), std::min<double>(count, (longest + 2) * lag), lag, block);
        symbol_rate best;
        bool steady = false;
        for (const double symbols : span_symbols) {
            const bool whole = 2 * symbols * useful > products.size();
            const symbol_rate each =
                find_lines(products, useful, whole ? products.size() : symbols * useful);
            steady =
                each.span > short_span * useful && each.score > steady_gain * best.score;
            // A longer span measures more finely, so it wins unless it is clearly worse.
            if (each.score > 0.7 * best.score)
                best = {std::max(each.score, best.score), each.period,
                        whole ? HUGE_VAL : each.span};
            if (whole)
                break;
        }
        if (best.score > least_score && best.period > useful)
            scored.push_back({best.score, lengths_of(band, lag, block, best, steady)});
    }
    return ranked(std::move(scored), true);
}

std::vector<lengths> measure_lengths(const baseband& band,
                                     const std::vector<buffer<cfloat>>& packets)
{
    // Training words are the same in every packet, so their chance peaks would add up.
    buffer<cfloat> bodies;
    for (const buffer<cfloat>& packet : packets)
        bodies.insert(bodies.end(), packet.begin() + packet.size() / 3, packet.end());
    const size_t lags =
        std::min<size_t>(longest_useful, packets[0].size() / fewest_symbols);
    if (lags < least_lag_of(band))
        return {};
    const std::vector<double> powers = autocorrelate(bodies.data(), bodies.size(), lags);
    scored_lengths scored;
    for (const double lag : find_peaks(powers, band)) {
        if (recurs(powers, lag))
            continue;
        const size_t block = std::max(lag / blocks_per_useful, 1.0);
        buffer<cfloat> products;
        std::vector<run> spans;
        for (const buffer<cfloat>& packet : packets) {
            if (packet.size() < fewest_symbols * lag)
                break;
            const buffer<cfloat> own = products_at(
                band, packet.data(), std::min<double>(packet.size(), packet_span * lag),
                lag, block);
            spans.push_back({products.size(), products.size() + own.size(), 0});
            products.insert(products.end(), own.begin(), own.end());
        }
        if (spans.empty())
            continue;
        const symbol_rate best = find_lines(products, lag / block, spans);
        if (best.score > least_packet_score && best.period > lag / block)
            scored.push_back({best.score, lengths_of(band, lag, block, best)});
    }
    return ranked(std::move(scored), false);
}

} // namespace gr::ofdmsense::map
