// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet_band.h"

#include "map/dsp/runs.h"
#include <numeric>

namespace gr::ofdmsense::map {
namespace {

// Of a band's usual power: its fades mostly lie over the first, and its skirts and its
// distortion under the second.
constexpr float skirt_level = 0.12f, edge_level = 0.25f;
// Of the bins that have power: a fade is narrower, and Wi-Fi's guard band wider.
constexpr double widest_fade = 0.07;
constexpr double most_log_ratio = 2.5; // so that no bin outweighs the edges
constexpr double widest_guess = 1.3;   // over the band that the power showed
// Beyond each edge, as shares of the width: the guard between Wi-Fi's channels.
constexpr double guard_from = 0.03, guard_to = 0.17, leakage_reach = 1.5;
// A packet may lie this share of the width off its band. Each bin of that must gain the
// first of these log ratios, and all together the second.
constexpr double most_shift = 0.05, shift_price = 1, least_shift_gain = 4;
constexpr double dense_ratio = 3; // of the steady power to that between bursts
constexpr size_t frames_read = 8;

WIDE_VECTORS void add_powers(float* __restrict sums, const cfloat* cells, float weight,
                             size_t count)
{
    for (size_t f = 0; f < count; f++)
        sums[f] += weight * power_of(cells[f]);
}

//! Each bin's mean power in some of the frames that are centred within a burst.
std::vector<float> spectrum_during(const spectrogram& view, const region& burst)
{
    const double inset = std::min(burst.duration() / 2, view.hop / 2.0);
    const size_t first = index_near((burst.start + inset) / view.hop, view.frames() - 1),
                 last = index_near((burst.end - inset) / view.hop, view.frames() - 1),
                 stride = (last - std::min(first, last)) / frames_read + 1;
    std::vector<float> mean(view.size);
    const float share = 1.0f / ((last - std::min(first, last)) / stride + 1);
    for (size_t t = std::min(first, last); t <= last; t += stride)
        add_powers(mean.data(), view.frame(t), share, view.size);
    return mean;
}

double log_ratio(float level, double edge)
{
    return std::clamp<double>(std::log(level / float(edge)), -most_log_ratio,
                              most_log_ratio);
}

//! The bins by which a transmitter is off a band's frequency, if that is plain to see.
double shift_of(const std::vector<float>& levels, const region& band, double edge)
{
    const long first = std::lround(band.low), end = std::lround(band.high),
               reach = std::min<long>(
                   {long(most_shift * band.width()), first, long(levels.size()) - end});
    double up = 0, down = 0, best = least_shift_gain, shift = 0;
    for (long i = 0; i < reach; i++) {
        up += log_ratio(levels[end + i], edge) - log_ratio(levels[first + i], edge) -
              shift_price;
        down += log_ratio(levels[first - 1 - i], edge) -
                log_ratio(levels[end - 1 - i], edge) - shift_price;
        if (std::max(up, down) > best)
            std::tie(best, shift) =
                std::tuple(std::max(up, down), up > down ? i + 1 : -i - 1);
    }
    return shift;
}

} // namespace

region plainest_band(const spectrogram& view, const region& box, bool steady)
{
    const std::vector<float> spectrum = view.spectrum(box);
    const size_t first = index_near(box.low, view.size),
                 end = index_near(box.high, view.size);
    std::vector<float> excess;
    for (size_t f = first; f < end; f++)
        excess.push_back(std::max(spectrum[f] - (steady ? 0 : view.steady(f)), 0.0f));

    // Width counts for more than power, or a strong hop would win.
    std::vector<float> sorted = excess;
    std::sort(sorted.begin(), sorted.end(), std::greater<>());
    float usual = 0, best = 0;
    for (size_t i = 0; i < sorted.size(); i++)
        if (const float worth = (i + 1) * std::sqrt(sorted[i]); worth > best)
            std::tie(best, usual) = std::tuple(worth, sorted[i]);
    std::vector<double> scores;
    for (const float power : excess)
        scores.push_back(power > skirt_level * usual ? 1 : -1);
    const double filled = std::count(scores.begin(), scores.end(), 1);
    run widest{0, 0, 0};
    for (const run& each : best_runs(scores, widest_fade * filled / 2 + 0.5))
        widest = each.score > widest.score ? each : widest;
    return {box.start, box.end, double(first + widest.first), double(first + widest.end)};
}

std::pair<double, double> usual_band(const spectrogram& view,
                                     const std::vector<region>& packets, double noise,
                                     const catalogue& design, const fft_group& group)
{
    const region& seen = packets[0];
    const long size = view.size;
    std::vector<float> levels(size);
    for (const region& each : packets) {
        const std::vector<float> own = spectrum_during(view, each);
        add_to(levels.data(), own.data(), size);
    }
    std::vector<float> inside(levels.begin() + index_near(seen.low, size),
                              levels.begin() + index_near(seen.high, size));
    const double edge =
        std::max<double>(edge_level * quantile(inside, 0.5), 2 * noise * packets.size());
    std::vector<double> running(1);
    for (const float level : levels)
        running.push_back(running.back() + log_ratio(level, edge));

    std::pair<double, double> band{seen.low, seen.high};
    double best = 0;
    for (const size_t id : group)
        for (const double carriers : design[id].carriers) {
            const double width = carriers * size / design[id].useful;
            const long bins = std::lround(width);
            for (long low = seen.low - bins; low < seen.high; low++) {
                const long first = std::clamp(low, 0L, size),
                           end = std::clamp(low + bins, 0L, size);
                const region tried{0, 1, double(first), double(end)};
                if (tried.shared_band(seen) < std::min(width, seen.width()) / 2 ||
                    (carriers > design[id].carriers[0] &&
                     tried.width() > widest_guess * seen.width()))
                    continue;
                // What lies beyond the spectrogram must not win a tie.
                const double score = running[end] - running[first] -
                                     (tried.width() < bins) * guard_from * size;
                if (score > best)
                    std::tie(best, band) =
                        std::tuple(score, std::pair(low + (bins - width) / 2,
                                                    low + (bins + width) / 2));
            }
        }
    return band;
}

channel_fit fit_to_channel(const spectrogram& view, const region& burst, double noise)
{
    const std::vector<float> levels = spectrum_during(view, burst);
    const auto mean = [&](double low, double high) {
        const size_t first = index_near(low, view.size),
                     end = index_near(high, view.size);
        return std::accumulate(levels.begin() + first, levels.begin() + end, 0.0) /
                   (end - first) -
               noise;
    };
    // A steady neighbour does not count, but dense traffic makes its own power steady.
    const bool dense =
        view.steady_among(burst.low, burst.high, 0.5) > dense_ratio * noise;
    // A median, which a carrier or a hop there does not move.
    const auto beside = [&](double low, double high) {
        std::vector<float> excess;
        for (size_t f = index_near(low, view.size); f < index_near(high, view.size); f++)
            excess.push_back(levels[f] - (dense ? noise : view.steady(f)));
        return quantile(excess, 0.5);
    };
    const double middle = (burst.low + burst.high) / 2, lower = mean(burst.low, middle),
                 upper = mean(middle, burst.high), own = (lower + upper) / 2;
    const double from = guard_from * burst.width() + leakage_reach,
                 to = guard_to * burst.width() + leakage_reach;
    if (!(own > 0))
        return {burst, 0, 0};
    const double shift = shift_of(levels, burst, noise + edge_level * own);
    return {{burst.start, burst.end, burst.low + shift, burst.high + shift},
            std::min(lower, upper) / own,
            std::max(beside(burst.low - to, burst.low - from),
                     beside(burst.high + from, burst.high + to)) /
                own};
}

} // namespace gr::ofdmsense::map
