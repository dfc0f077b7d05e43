// SPDX-License-Identifier: GPL-3.0-or-later
#include "spurs.h"

#include "cell_powers.h"

namespace gr::ofdmsense::map {
namespace {

constexpr size_t dc_reach = 8, most_frames_read = 512;
// The hump k bins from DC is under this share of its peak, over k. It has at most the
// offset's own power, or this share of the whole band's noise.
constexpr double flicker_share = 0.5, most_hump = 0.5;
// Most of flicker is slow, so it keeps this share coherent over so many frames.
constexpr double flicker_coherence = 0.25, flicker_frames = 3;
// In narrower bins than this, in Hz, its shape alone tells it from a microphone.
constexpr double widest_plain_bin = 8e3;
// Tones are the receiver's if all within the first span, in Hz, have less power than the
// noise in the second, and in this share of the band. A microphone at 0 dB has 5 dB more.
constexpr double tone_group = 200e3, tone_noise = 63e3, tone_band_share = 0.25;
constexpr size_t widest_tone = 12;
// A tone keeps this share of its power coherent over so many seconds.
constexpr double tone_coherence = 0.6, tone_seconds = 0.002;
constexpr double burst_over_tone = 10; // a cell with more holds something else

//! Whether a bin's power over the `noise` stays coherent by that `share` over some
//! frames.
bool is_coherent(const spectrogram& view, size_t bin, double level, double noise,
                 double frames_apart, double share)
{
    const size_t frames = view.samples() / view.hop,
                 lag = std::clamp<size_t>(std::fmax(frames_apart, 0), 2, frames / 2);
    // The DC offset's leakage is pure too. In odd bins it turns by half a cycle a frame.
    const auto cell = [&](size_t t) {
        return cdouble(t * bin % 2 ? -view.frame(t)[bin] : view.frame(t)[bin]);
    };
    const size_t step = frames / most_frames_read + 1;
    cdouble offset = 0, product = 0;
    double power = 0, pairs = 0;
    if (bin + dc_reach >= view.size / 2 && bin <= view.size / 2 + dc_reach)
        for (size_t t = 1; t < frames; t++)
            offset += cell(t) / double(frames - 1);
    for (size_t t = 1; t + lag < frames; t += step) {
        const cdouble early = cell(t) - offset, late = cell(t + lag) - offset;
        if (std::max(power_of(early), power_of(late)) > burst_over_tone * level)
            continue;
        product += late * std::conj(early);
        power += power_of(early);
        pairs++;
    }
    const double error = std::sqrt(noise * power * cells_per_draw);
    return std::abs(product) + 2 * error > share * (power - noise * pairs);
}

//! The most power that a receiver is taken to make in one place.
double most_of_its_own(const noise_floor& floor, double bins_per_hertz)
{
    return floor.level * std::fmin(tone_noise * bins_per_hertz,
                                   tone_band_share * (floor.high - floor.low));
}

} // namespace

std::vector<float> dc_spectrum(const spectrogram& view)
{
    const size_t frames = view.samples() / view.hop;
    cdouble sum = 0;
    for (size_t t = 1; t < frames; t++)
        sum += view.frame(t)[view.size / 2];
    const buffer<float>& window = overlap_window(view.size);
    buffer<cfloat> weights(window.begin(), window.end()), shape(view.size);
    fft(view.size, true)(weights.data(), shape.data());
    const double peak = power_of(sum / double(frames - 1)) / power_of(shape[0]);
    std::vector<float> powers(view.size);
    for (size_t f = 0; f < view.size; f++)
        powers[f] = peak * power_of(shape[(f + view.size / 2) % view.size]);
    return powers;
}

bool is_dc_hump(const run& bins, const std::vector<float>& spectrum, double draws,
                const std::vector<float>& dc, const noise_floor& floor)
{
    const size_t centre = spectrum.size() / 2;
    if (bins.first > centre + dc_reach || bins.end + dc_reach <= centre)
        return false;
    const double peak = std::max(spectrum[centre] - floor.mean[centre], 0.0f);
    double power = 0;
    for (size_t f = bins.first; f < bins.end; f++) {
        const double distance = std::abs(double(f) - centre);
        power += spectrum[f] - floor.mean[f];
        if (distance > 1 && spectrum[f] > (least_rise * floor.ceiling[f] +
                                           flicker_share * peak / distance) *
                                              (1 + 4 / std::sqrt(draws)))
            return false;
    }
    return power < most_hump * floor.level * (floor.high - floor.low) ||
           (power < sum_of(dc, 0, dc.size()) && bins.first <= centre &&
            bins.end > centre);
}

bool is_flicker(const spectrogram& view, const run& bins,
                const std::vector<float>& spectrum, const noise_floor& floor, double rate)
{
    const size_t centre = view.size / 2;
    return !(rate / view.size > widest_plain_bin) ||
           sum_of(spectrum, bins.first, bins.end) -
                   sum_of(floor.mean, bins.first, bins.end) <
               most_of_its_own(floor, view.size / rate) ||
           is_coherent(view, centre, spectrum[centre], floor.mean[centre], flicker_frames,
                       flicker_coherence);
}

std::vector<run> weak_tones(const spectrogram& view, const std::vector<run>& runs,
                            const std::vector<float>& spectrum, const noise_floor& floor,
                            double rate)
{
    const double per_hertz = view.size / rate, most = most_of_its_own(floor, per_hertz),
                 reach = std::fmin(tone_group * per_hertz / 2, view.size);
    std::vector<run> tones;
    for (const run& each : runs) {
        if (each.length() > widest_tone)
            continue;
        double power = 0;
        for (const run& other : runs)
            if (other.length() <= widest_tone && other.first < each.end + reach &&
                other.end + reach > each.first)
                power += sum_of(spectrum, other.first, other.end) -
                         sum_of(floor.mean, other.first, other.end);
        const size_t peak =
            std::max_element(spectrum.begin() + each.first, spectrum.begin() + each.end) -
            spectrum.begin();
        if (power < most && is_coherent(view, peak, spectrum[peak], floor.mean[peak],
                                        tone_seconds * rate / view.hop, tone_coherence))
            tones.push_back(each);
    }
    return tones;
}

} // namespace gr::ofdmsense::map
