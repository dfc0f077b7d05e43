// SPDX-License-Identifier: GPL-3.0-or-later
// The front end that has every sample.

#include "front_end.h"
#include "iq_balance.h"
#include <numeric>
#include <optional>
#include <volk/volk.h>

namespace gr::ofdmsense::map {
namespace {

constexpr size_t size = 128, bins_per_part = 4, parts = size / bins_per_part;
constexpr size_t spacing = 24 * size + 1, fewest_frames = 64;
// A part's power in one frame has this standard error, and noise stays under this many
// times its mean. A frame's whole power stays under the last.
constexpr double frame_error = 0.65, errors = 6, part_peak = 9, frame_peak = 2.2;

constexpr size_t first_skipped = 4, most_skipped = 256;

//! The spectrum of a few of a segment's frames.
class sparse_spectrum
{
public:
    sparse_spectrum(const cfloat* x, size_t count);
    //! Whether both are as even in time as noise, and are the same.
    bool matches(const sparse_spectrum& other) const;

private:
    std::vector<double> d_powers; // by part of the band
    double d_frames = 0;
    bool d_even = false;
};

sparse_spectrum::sparse_spectrum(const cfloat* x, size_t count) : d_powers(parts)
{
    const fft forward(size, true);
    const float scale = working_scale(x, count);
    buffer<float> window = overlap_window(size), power(size);
    for (float& weight : window)
        weight *= scale;
    buffer<cfloat> samples(size), spectrum(size);
    std::vector<double> peaks(parts);
    double peak = 0;
    const size_t step = std::clamp(count / fewest_frames, size, spacing);
    for (size_t start = 0; start + size <= count; start += step, d_frames++) {
        weigh(samples.data(), x + start, window.data(), size);
        forward(samples.data(), spectrum.data());
        volk_32fc_magnitude_squared_32f(power.data(), spectrum.data(), size);
        double whole = 0;
        for (size_t p = 0; p < parts; p++) {
            const double part =
                std::accumulate(&power[p * bins_per_part],
                                &power[p * bins_per_part] + bins_per_part, 0.0f);
            d_powers[p] += part;
            peaks[p] = std::max(peaks[p], part);
            whole += part;
        }
        peak = std::max(peak, whole);
    }
    d_even = peak * d_frames <
             frame_peak * std::accumulate(d_powers.begin(), d_powers.end(), 0.0);
    for (size_t p = 0; p < parts; p++) {
        d_even &= peaks[p] * d_frames < part_peak * d_powers[p];
        d_powers[p] /= d_frames * scale * scale;
    }
}

bool sparse_spectrum::matches(const sparse_spectrum& other) const
{
    if (!d_even || !other.d_even)
        return false;
    const double tolerance =
        errors * frame_error * std::sqrt(1 / d_frames + 1 / other.d_frames);
    return std::equal(
        d_powers.begin(), d_powers.end(), other.d_powers.begin(),
        [&](double a, double b) { return std::abs(std::log(a / b)) < tolerance; });
}

class full_rate : public front_end
{
public:
    full_rate(size_t bins, double usable)
        : front_end({1, 1, HUGE_VAL, -HUGE_VAL, SIZE_MAX, first_skipped, most_skipped},
                    bins, usable)
    {
    }

    void take(const cfloat* items, size_t count) override
    {
        std::tie(d_samples, d_count) = std::tie(items, count);
        d_spectrum.reset();
        d_is_balanced = false;
    }
    const cfloat* samples() const override
    {
        return d_is_balanced ? d_balanced.data() : d_samples;
    }
    void analyse() override
    {
        d_view.analyse(d_samples, d_count);
        d_imbalance = iq_imbalance(d_view);
        if ((d_is_balanced = bool(d_imbalance))) {
            d_imbalance.correct(d_view);
            d_imbalance.correct(d_samples, d_count, d_balanced);
        }
    }
    double image_ratio(double bin) const override
    {
        return power_of(d_imbalance.at(bin / d_view.size - 0.5));
    }
    void remember() override { d_remembered = spectrum(); }
    bool is_unchanged() override
    {
        return d_remembered && d_remembered->matches(spectrum());
    }

private:
    const sparse_spectrum& spectrum()
    {
        return d_spectrum ? *d_spectrum : d_spectrum.emplace(d_samples, d_count);
    }

    const cfloat* d_samples = nullptr;
    size_t d_count = 0;
    std::optional<sparse_spectrum> d_spectrum, d_remembered;
    iq_imbalance d_imbalance;
    buffer<cfloat> d_balanced;
    bool d_is_balanced = false; // whether those are this segment's
};

} // namespace

std::unique_ptr<front_end> front_end::make(const map_design& design)
{
    // As many frames as bins, about: finer would blur bursts, and coarser narrow signals.
    const size_t bins =
        std::clamp<size_t>(power_of_two_from(std::sqrt(design.stretch) / 2), 128, 1024);
    if (design.cosets.period)
        return make_coset_front_end(design, bins);
    return std::make_unique<full_rate>(bins, design.usable);
}

} // namespace gr::ofdmsense::map
