// SPDX-License-Identifier: GPL-3.0-or-later
#include "baseband.h"

#include "excision.h"
#include "kernels/parallel.h"
#include "notches.h"
#include <volk/volk.h>

namespace gr::ofdmsense::map {
namespace {

// A shift within a frame must be small against it.
constexpr size_t least_size = 16, leakage_bins = 2;
constexpr size_t frames_ahead = 4;
// Of a sample: a lag that is this near a whole one loses under a part in 1,000.
constexpr double negligible_shift = 0.01;

} // namespace

void baseband::extract(const spectrogram& view, const region& where, float cap)
{
    frame(view, where);
    d_gains = [clip = clipper(view, cap, first_bin, first_bin + bins)](size_t row,
                                                                       float* out) {
        clip.gains(row, out);
    };
    synthesise(0, d_samples);
}

void baseband::extract_packets(const spectrogram& view, const region& where)
{
    frame(view, where);
    d_gains = [level = notches(view, first_bin, first_bin + bins)](size_t row,
                                                                   float* out) {
        level.gains(row, out);
    };
    synthesise(0, d_samples);
}

//! Chooses the bins and the frames.
void baseband::frame(const spectrogram& view, const region& where)
{
    d_view = &view;
    // A bin holds some of its neighbours' frequencies, so a band of a few takes more and
    // is filtered again.
    const bool fine = where.width() < least_size - 2 * leakage_bins - 2;
    const double spare = 0.49 + (fine ? leakage_bins : 0);
    first_bin = index_near(where.low - spare, view.size - 1);
    bins = std::max(index_near(where.high + spare, view.size), first_bin + 1) - first_bin;
    width = fine ? where.width() : bins;
    d_low = where.low - 0.5 - first_bin;
    size = std::min(power_of_two_from(std::max(bins, least_size)), view.size);
    step = double(view.size) / size;
    const size_t start = index_near(where.start / step, view.samples() / step);
    d_count =
        std::max(index_near(where.end / step, view.samples() / step), start) - start;
    d_origin = start * step;
    d_first_frame = start / (size / 2);
    d_last_frame = (start + d_count + size / 2 - 1) / (size / 2);
    d_skipped = start % (size / 2);
}

void baseband::look_ahead(double lag)
{
    const size_t whole = index_near(lag / step, d_count);
    const double shift = lag - whole * step;
    d_pairs = d_count - whole;
    d_late = early() + whole;
    if (d_pairs && std::abs(shift) > negligible_shift * step) {
        synthesise(shift, d_shifted);
        d_late = d_shifted.data() + d_skipped + whole;
    }
}

void baseband::synthesise(double shift, buffer<cfloat>& out) const
{
    const size_t hop = size / 2, hops = d_last_frame - d_first_frame;
    make_room(out, (hops + 1) * hop);
    const fft backward(size, false);
    // The mixer turns by half a cycle a bin between frames.
    buffer<float> windows[] = {overlap_window(size), overlap_window(size)};
    for (float& weight : windows[1])
        weight = -weight;
    buffer<cfloat> phasors(bins);
    const cdouble advance = std::polar(1.0, 2 * pi * shift / d_view->size);
    cdouble phasor = std::sqrt(d_view->hop) / d_view->size;
    for (size_t f = 0; f < bins; f++, phasor *= advance)
        phasors[f] = phasor;
    kernel::in_parts(hops, size, [&](size_t from, size_t to) {
        buffer<float> gains(bins);
        buffer<cfloat> weights(bins), spectrum(size), samples(size), tail(hop),
            unused(hop);
        for (size_t i = from; i <= to; i++) {
            const size_t t = d_first_frame + i;
            // The processor would not foresee so short a run from each frame.
            if (i + frames_ahead <= to)
                prefetch(d_view->frame(t + frames_ahead) + first_bin, bins);
            if (i == from || t % spectrogram::tile_frames == 0) {
                d_gains(t / spectrogram::tile_frames, gains.data());
                weigh(weights.data(), phasors.data(), gains.data(), bins);
            }
            volk_32fc_x2_multiply_32fc(spectrum.data(), d_view->frame(t) + first_bin,
                                       weights.data(), bins);
            backward(spectrum.data(), samples.data());
            overlap_add(samples.data(), windows[first_bin * t % 2].data(), hop,
                        tail.data(), i > from ? &out[(i - 1) * hop] : unused.data());
        }
    });
    if (width < bins)
        narrow(out, hops * hop);
}

void baseband::narrow(buffer<cfloat>& samples, size_t count) const
{
    const size_t length = power_of_two_from(count + size);
    buffer<cfloat> padded(length), spectrum(length);
    std::copy_n(samples.begin(), count, padded.begin());
    fft(length, true)(padded.data(), spectrum.data());
    for (size_t k = 0; k < length; k++) {
        const double above = double(k) * size / length - d_low;
        spectrum[k] *= above >= 0 && above < width ? 1.0f / length : 0;
    }
    fft(length, false)(spectrum.data(), padded.data());
    std::copy_n(padded.begin(), count, samples.begin());
}

} // namespace gr::ofdmsense::map
