// SPDX-License-Identifier: GPL-3.0-or-later
#include "energy_cca.h"

#include <numeric>

namespace gr::ofdmsense {
namespace {

// Frames overlap by half. So many make the shortest block, and the period in which the
// noise is measured. Each stage's blocks are twice as long as the last's.
constexpr uint64_t block_frames = 4, period_frames = 512;
constexpr size_t stage_count = 8;
// A tile of Hann-windowed frames holds at least so many independent values for each cell.
constexpr double independent_share = 3.0 / 8;
// A level is compared only with means of so many values, which are good to 0.4 dB.
constexpr double level_values = 100;
// A bin's noise is followed at this share for each period, and trusted to this factor.
constexpr float bin_following = 1.0f / 16, bin_doubt = 1.2f;
// A channel's outermost bins hear its neighbour.
constexpr double leaking_bins = 2;
// A receiver's noise is taken to be the same within this share of a frequency.
constexpr double same_noise_share = 0.1;
// DC may grow to this multiple of its first power, and the noise's. More is a carrier.
constexpr double most_dc_growth = 10;

//! The factor by which the mean of `values` exponential variables exceeds its expectation
//! with a chance of at most `pfa`, by Chernoff's bound.
double rare_factor(double values, double pfa)
{
    const double exponent = -std::log(pfa) / values;
    double factor = 1 + exponent + std::sqrt(2 * exponent);
    for (int step = 0; step < 4; step++)
        factor -= (factor - 1 - std::log(factor) - exponent) / (1 - 1 / factor);
    return factor;
}

constexpr double frames_of_stage(size_t index) { return block_frames << (index + 1); }

} // namespace

energy_cca::energy_cca(const energy_design& design, double rate)
    : d_design(design), d_rate(rate), d_bins(design.bins), d_fft(d_bins, true),
      d_window(d_bins), d_frame(d_bins), d_windowed(d_bins), d_transform(d_bins),
      d_running(d_bins + 1), d_floor(design.passband, design.filtered, design.noise),
      d_spur_finder(d_bins, rate)
{
    kernel::require(d_bins >= 32 && d_bins % 2 == 0 && design.pfa > 0 && design.pfa < 1,
                    "an energy detector needs at least 32 bins, and a Pfa");
    // White noise has its own mean square in each bin. The signs put DC in the middle.
    const double scale = 1 / std::sqrt(3.0 / 8 * d_bins);
    for (size_t n = 0; n < d_bins; n++)
        d_window[n] =
            (n % 2 ? -scale : scale) * (1 - std::cos(2 * kernel::pi * n / d_bins)) / 2;
}

void energy_cca::restart(const std::vector<band>& channels, double frequency)
{
    if (std::abs(frequency - d_frequency) > same_noise_share * std::abs(d_frequency))
        d_floor.forget();
    if (std::isnan(d_frequency) || std::isnan(d_floor.level()))
        d_frequency = frequency;

    d_tiles.clear();
    d_channels.clear();
    for (const band& each : channels) {
        const auto bin_at = [&](double offset, double inwards) {
            const double inset = std::abs(offset) < d_rate / 2 ? inwards : 0;
            return uint32_t(
                map::index_near((offset / d_rate + 0.5) * d_bins + inset, d_bins));
        };
        const uint32_t first = bin_at(each.low, leaking_bins + 0.5);
        const uint32_t end = std::max(first, bin_at(each.high, 0.5 - leaking_bins));
        const size_t first_tile = d_tiles.size();
        for (uint32_t width = 2; width < end - first && std::isnan(d_design.level);
             width *= 2)
            for (uint32_t k = first; k + width / 2 < end; k += width / 2)
                d_tiles.push_back({std::min(k, end - width), std::min(k + width, end)});
        if (end > first)
            d_tiles.push_back({first, end});
        d_channels.push_back({{first, end}, first_tile, d_tiles.size()});
    }

    // The stages together test twice as often as the first.
    const double pfa =
        d_design.pfa * (block_frames * d_bins / 2) / (2 * d_tiles.size() + 1);
    const std::vector<float> zeros(d_bins);
    d_stages.assign(stage_count, {zeros, zeros, {}, {}});
    for (size_t index = 0; index < stage_count; index++)
        for (const tile& each : d_tiles)
            d_stages[index].factors.push_back(rare_factor(
                independent_share * frames_of_stage(index) * (each.end - each.first),
                std::min(pfa, 0.1)));
    d_block = d_spectrum = d_spurs = zeros;
    d_spur_finder.clear();
    d_latest.clear();
    d_usual.clear();
    d_held = d_read = d_frames = d_constant_frames = d_silent_at = d_invalid_at = 0;
    d_dc = d_dc_sum = 0;
    d_dc_limit = NAN;
    d_spoilt = false;
    set_limits();
}

bool energy_cca::is_ready() const
{
    return !d_latest.empty() && !(std::isnan(d_design.level) && std::isnan(noise()));
}

double energy_cca::power(size_t channel) const
{
    if (d_latest.empty())
        return NAN;
    const tile whole = d_channels[channel].whole;
    const auto bins = d_latest.begin();
    return std::accumulate(bins + whole.first, bins + whole.end, 0.0) / d_bins;
}

size_t energy_cca::process(const gr_complex* x, size_t count,
                           std::optional<size_t> watched)
{
    size_t done = 0;
    while (done < count) {
        const size_t taken = std::min(count - done, d_bins - d_held);
        std::copy_n(x + done, taken, &d_frame[d_held]);
        done += taken;
        d_read += taken;
        if ((d_held += taken) < d_bins)
            break;
        add_frame();
        d_held = d_bins / 2;
        std::copy_n(&d_frame[d_held], d_held, &d_frame[0]);
        if (watched && heard_at(*watched) == d_read)
            break;
    }
    return done;
}

void energy_cca::add_frame()
{
    map::weigh(d_windowed.data(), d_frame.data(), d_window.data(), d_bins);
    d_fft(d_windowed.data(), d_transform.data());
    // The Hann window spreads DC over exactly three bins. A notch there would hide a
    // narrow signal at the channel's centre, so only the steady part is taken off.
    gr_complex* middle = &d_transform[d_bins / 2];
    d_dc_sum += middle[0];
    if (!std::isfinite(map::power_of(middle[0])))
        d_invalid_at = d_read;
    const bool constant = std::equal(&d_frame[1], d_frame.data() + d_bins, &d_frame[0]);
    d_constant_frames = constant ? d_constant_frames + 1 : 0;
    if (d_constant_frames >= block_frames)
        d_silent_at = d_read;
    const bool deaf = d_invalid_at == d_read || d_silent_at == d_read;
    d_spoilt |= deaf;
    middle[0] -= d_dc;
    middle[-1] += 0.5f * d_dc;
    middle[1] += 0.5f * d_dc;
    for (size_t k = 0; k < d_bins; k++)
        d_block[k] += map::power_of(d_transform[k]);
    if (deaf)
        std::fill(d_block.begin(), d_block.end(), 0);
    if (++d_frames % block_frames)
        return;
    if (is_ready())
        add_block(0, d_block);
    else
        d_spur_finder.add(d_transform.data());
    map::add_to(d_spectrum.data(), d_block.data(), d_bins);
    std::fill(d_block.begin(), d_block.end(), 0);
    if (d_frames % period_frames == 0)
        learn();
}

void energy_cca::add_block(size_t index, const std::vector<float>& block)
{
    stage& own = d_stages[index];
    for (size_t k = 0; k < d_bins; k++)
        own.pair[k] = own.previous[k] + block[k];
    own.previous = block;
    double sum = 0;
    for (size_t k = 0; k < d_bins; k++)
        d_running[k + 1] = sum += own.pair[k];
    for (channel& each : d_channels) {
        bool quiet = true;
        for (size_t t = each.first_tile; t < each.end_tile; t++)
            quiet &=
                d_running[d_tiles[t].end] - d_running[d_tiles[t].first] <= own.limits[t];
        if (!quiet)
            each.heard_at = d_read;
    }
    if (++own.blocks % 2 == 0 && index + 1 < stage_count)
        add_block(index + 1, own.pair);
}

void energy_cca::learn()
{
    const gr_complex dc = std::exchange(d_dc_sum, 0) / float(period_frames);
    std::vector<float> spectrum = std::exchange(d_spectrum, std::vector<float>(d_bins));
    if (std::exchange(d_spoilt, false))
        return d_spur_finder.clear();
    for (float& bin : spectrum)
        bin /= period_frames;
    d_floor.add(spectrum);
    if (!is_ready())
        d_spurs = d_spur_finder.take(spectrum, noise());
    const bool first = std::isnan(d_dc_limit);
    if (first)
        d_dc_limit = most_dc_growth * map::power_of(dc);
    if (first || map::power_of(dc) <= d_dc_limit + noise())
        d_dc = dc;
    if (first) // Its spectrum still holds the DC.
        return;
    const float floor = noise(), most = floor * d_design.margin;
    const float following = d_usual.empty() ? 1 : bin_following;
    d_usual.resize(d_bins);
    for (size_t k = 0; k < d_bins; k++)
        d_usual[k] += following * (std::min(spectrum[k] - d_spurs[k], most) - d_usual[k]);
    d_latest = std::move(spectrum);
    set_limits();
}

//! A tile must stand over the margin, and over what the noise of its own bins could give.
void energy_cca::set_limits()
{
    const double floor = noise(), most = floor * d_design.margin;
    for (size_t k = 0; k < d_usual.size(); k++)
        d_running[k + 1] =
            d_running[k] +
            std::min(bin_doubt * std::max<double>(d_usual[k], floor), most);
    std::vector<double> spurs_below(d_bins + 1);
    std::partial_sum(d_spurs.begin(), d_spurs.end(), spurs_below.begin() + 1);
    for (size_t index = 0; index < stage_count; index++) {
        stage& own = d_stages[index];
        const double frames = frames_of_stage(index);
        own.limits.resize(d_tiles.size());
        for (size_t t = 0; t < d_tiles.size(); t++) {
            const auto [first, end] = d_tiles[t];
            const double spurs = bin_doubt * (spurs_below[end] - spurs_below[first]);
            const double usual = d_running[end] - d_running[first] + spurs;
            if (std::isnan(d_design.level))
                own.limits[t] = frames * std::max(own.factors[t] * usual,
                                                  most * (end - first) + spurs);
            else if (independent_share * frames * (end - first) >= level_values)
                own.limits[t] = frames * d_design.level * d_bins;
            else
                own.limits[t] = HUGE_VALF;
        }
    }
}

} // namespace gr::ofdmsense
