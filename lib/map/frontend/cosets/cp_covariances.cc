// SPDX-License-Identifier: GPL-3.0-or-later
#include "cp_covariances.h"

namespace gr::ofdmsense::map {
namespace {

constexpr size_t fewest_look_bins = 8;
// Bins for each sample of a coset in a look.
constexpr double oversampling = 1.5;

//! The cosets' spectra over one look, with phases that count from its start.
class look
{
public:
    look(const coset_design& cosets, size_t bins)
        : d_cosets(cosets), d_forward(bins, true), d_padded(bins),
          d_spectra(cosets.offsets.size() * bins), d_bins(bins)
    {
    }

    void take(const std::vector<buffer<cfloat>>& samples, double start, size_t length)
    {
        const long period = d_cosets.period, first = std::lround(start);
        for (size_t k = 0; k < samples.size(); k++) {
            const long offset = d_cosets.offsets[k],
                       from = (first - offset + period - 1) / period,
                       to = (first + long(length) - offset + period - 1) / period;
            std::fill(std::copy(samples[k].begin() + from, samples[k].begin() + to,
                                d_padded.begin()),
                      d_padded.end(), 0);
            cfloat* out = &d_spectra[k * d_bins];
            d_forward(d_padded.data(), out);
            const cfloat advance =
                std::polar(1.0f, float(-2 * pi * (from * period + offset - start) /
                                       (d_bins * period)));
            cfloat phasor = 1;
            for (size_t j = 0; j < d_bins; j++, phasor *= advance)
                out[j] *= phasor;
        }
    }
    const cfloat* of(size_t coset) const { return &d_spectra[coset * d_bins]; }

private:
    const coset_design& d_cosets;
    const fft d_forward;
    buffer<cfloat> d_padded, d_spectra;
    const size_t d_bins;
};

} // namespace

cp_covariances::cp_covariances(const coset_design& cosets,
                               const std::vector<buffer<cfloat>>& samples,
                               const std::vector<double>& starts, double prefix,
                               double lag, size_t most_bins)
{
    const size_t count = samples.size(), period = cosets.period;
    const double whole = std::max(std::floor(prefix + 0.25), 1.0);
    bins = std::clamp(power_of_two_from(oversampling * whole / period), fewest_look_bins,
                      most_bins);
    const size_t parts = std::ceil(oversampling * whole / (bins * period));
    length = whole / parts;
    const double last = double(samples[0].size() * period) - lag - length - 1;

    look early(cosets, bins), late(cosets, bins);
    buffer<cfloat> crosses(count * count * bins), powers(crosses.size());
    for (const double start : starts)
        for (size_t part = 0; part < parts; part++) {
            const double at = std::round(start) + part * length;
            if (at < 0 || at > last)
                continue;
            early.take(samples, at, length);
            late.take(samples, at + lag, length);
            looks++;
            for (size_t k = 0; k < count; k++)
                for (size_t l = 0; l < count; l++) {
                    const size_t entry = (k * count + l) * bins;
                    add_products(&crosses[entry], late.of(k), early.of(l), bins);
                    if (l > k)
                        continue;
                    add_products(&powers[entry], early.of(k), early.of(l), bins);
                    add_products(&powers[entry], late.of(k), late.of(l), bins);
                }
        }
    cross.assign(bins, matrix::Zero(count, count));
    power = cross;
    const double scale = double(period * period) / (std::max(looks, 1.0) * length);
    for (size_t j = 0; j < bins; j++)
        for (size_t k = 0; k < count; k++)
            for (size_t l = 0; l < count; l++) {
                const size_t entry = (k * count + l) * bins + j;
                cross[j](k, l) = scale * cdouble(crosses[entry]);
                if (l <= k)
                    power[j](l, k) =
                        std::conj(power[j](k, l) = scale / 2 * cdouble(powers[entry]));
            }
}

} // namespace gr::ofdmsense::map
