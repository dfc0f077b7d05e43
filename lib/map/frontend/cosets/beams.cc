// SPDX-License-Identifier: GPL-3.0-or-later
#include "beams.h"

#include "kernels/parallel.h"
#include "kernels/simd/simd.h"
#include <numeric>

namespace gr::ofdmsense::map {
namespace {

// The scan cuts a frame into this many bands, and a vector loop needs this many bins.
constexpr size_t size_unit = 64, fewest_bins = 8;
// Weights from few frames would fit their noise, so this many frames of a quiet bin's
// power are added for each coset.
constexpr double steadying_frames = 2;

} // namespace

coset_vector steering(const coset_design& cosets, double frequency)
{
    coset_vector phasors(cosets.offsets.size());
    for (size_t k = 0; k < cosets.offsets.size(); k++)
        phasors[k] = std::polar(1.0, 2 * pi * frequency * cosets.offsets[k]);
    return phasors;
}

size_t beams::view_size(const coset_design& cosets, size_t wanted)
{
    const size_t period = cosets.period;
    return period * std::max({power_of_two_from(wanted / (std::sqrt(2.0) * period)),
                              size_unit / std::gcd(size_unit, period), fewest_bins});
}

beams::beams(const coset_design& cosets, size_t view_size)
    : cosets(cosets), bins(view_size / cosets.period), d_size(view_size),
      d_weights(4 * cosets.offsets.size() * view_size)
{
    for (const uint32_t offset : cosets.offsets) {
        buffer<float>& window = d_windows.emplace_back();
        for (size_t n = offset; n < d_size; n += cosets.period)
            window.push_back(overlap_window(d_size)[n]);
    }
    for (size_t f = 0; f < d_size; f++)
        d_steering.push_back(steering(cosets, double(f) / d_size));
}

void beams::take(const cfloat* z, size_t count)
{
    d_periods = count / cosets.period;
    d_frames = (count + d_size / 2 - 1) / (d_size / 2) + 1;
    // Segments can be compared while it stays.
    const float scale = working_scale(z, d_periods * cosets.offsets.size());
    if (scale > 2 * d_scale || d_scale > 2 * scale)
        d_scale = scale;
    transform(z);
    measure();
}

void beams::fill(spectrogram& view)
{
    aim();
    view.analyse(
        d_periods * cosets.period,
        [this](size_t first, size_t end, cfloat* out) { form(first, end, out); });
}

void beams::transform(const cfloat* z)
{
    const size_t count = cosets.offsets.size(), hop = bins / 2, period = cosets.period;
    const float scale = d_scale, gain = period / std::sqrt(d_size / 2.0);
    const fft forward(bins, true);
    d_cells.resize(std::max(d_cells.size(), d_frames * count * bins));
    kernel::in_parts(d_frames, count * bins, [&](size_t first, size_t end) {
        buffer<cfloat> samples(bins);
        for (size_t t = first; t < end; t++)
            for (size_t k = 0; k < count; k++) {
                const size_t from = t ? 0 : hop,
                             to = std::min(bins, d_periods + hop -
                                                     std::min(t * hop, d_periods + hop));
                std::fill(samples.begin(), samples.end(), 0);
                for (size_t m = from; m < to; m++) {
                    const cfloat sample = z[(t * hop + m - hop) * count + k] * scale;
                    // The signs put the band's centre in the middle.
                    const float sign =
                        (m * period + cosets.offsets[k]) % 2 ? -gain : gain;
                    if (std::abs(sample.real()) + std::abs(sample.imag()) <
                        largest_sample)
                        samples[m] = sample * (sign * d_windows[k][m]);
                }
                forward(samples.data(), &d_cells[(t * count + k) * bins]);
            }
    });
}

void beams::measure()
{
    // Sums of more in single precision would lose what lies under a strong signal.
    constexpr size_t run_frames = 32;
    const size_t count = cosets.offsets.size();
    d_covariances.assign(bins, matrix::Zero(count, count));
    buffer<cfloat> sums(bins);
    for (size_t first = 0; first < d_frames; first += run_frames)
        for (size_t k = 0; k < count; k++)
            for (size_t l = 0; l <= k; l++) {
                std::fill(sums.begin(), sums.end(), 0);
                for (size_t t = first; t < std::min(first + run_frames, d_frames); t++)
                    add_products(sums.data(), spectrum(t, k), spectrum(t, l), bins);
                for (size_t j = 0; j < bins; j++) {
                    matrix& total = d_covariances[j];
                    total(k, l) += cdouble(sums[j]) / (d_frames - 1.0);
                    total(l, k) = std::conj(total(k, l));
                }
            }
}

void beams::aim()
{
    const size_t count = cosets.offsets.size();
    double quietest = HUGE_VAL;
    for (const matrix& each : d_covariances)
        quietest = std::min(quietest, trace_of(each));
    for (size_t j = 0; j < bins; j++) {
        const matrix inverse =
            inverse_of(d_covariances[j], steadying_frames * quietest / d_frames);
        for (size_t band = 0; band < cosets.period; band++) {
            const coset_vector& seen = d_steering[band * bins + j];
            const coset_vector beam = inverse.lazyProduct(seen);
            const double gain = seen.dot(beam).real();
            float* weights = &d_weights[4 * count * bins * band + 2 * j];
            for (size_t k = 0; k < count; k++, weights += 4 * bins) {
                weights[0] = weights[1] = beam[k].real() / gain;
                weights[2 * bins] = weights[2 * bins + 1] = -beam[k].imag() / gain;
            }
        }
    }
}

void beams::form(size_t first, size_t end, cfloat* out) const
{
    static const kernel::simd_loops& loops = kernel::best_loops();
    // Each spectrum is followed by itself times i, so that the weights can be real.
    const size_t rows = 2 * cosets.offsets.size();
    thread_local buffer<cfloat> spectra;
    spectra.resize(std::max(spectra.size(), (end - first) * rows * bins));
    cfloat* row = spectra.data();
    for (size_t t = first; t < end; t++)
        for (size_t k = 0; k < rows / 2; k++, row += 2 * bins) {
            const cfloat* own = spectrum(t, k);
            for (size_t j = 0; j < bins; j++) {
                row[j] = own[j];
                row[bins + j] = {-own[j].imag(), own[j].real()};
            }
        }
    for (size_t band = 0; band < cosets.period; band++)
        for (size_t t = 0; t < end - first; t++)
            loops.weigh_rows(&d_weights[2 * rows * bins * band],
                             floats(&spectra[t * rows * bins]), rows, 2 * bins,
                             floats(out + t * d_size + band * bins));
}

void beams::filter(const std::vector<float>& gains,
                   std::vector<buffer<cfloat>>& out) const
{
    const size_t hop = bins / 2;
    const fft backward(bins, false);
    const float scale = std::sqrt(d_size / 2.0) / d_size;
    buffer<cfloat> weighted(bins), samples(bins);
    out.resize(cosets.offsets.size());
    for (size_t k = 0; k < out.size(); k++) {
        out[k].assign(d_frames * hop, 0);
        for (size_t t = 0; t < d_frames; t++) {
            weigh(weighted.data(), spectrum(t, k), gains.data(), bins);
            backward(weighted.data(), samples.data());
            for (size_t m = t ? 0 : hop; m < bins; m++)
                out[k][t * hop + m - hop] += samples[m] * (scale * d_windows[k][m]);
        }
        out[k].resize(d_periods);
    }
}

} // namespace gr::ofdmsense::map
