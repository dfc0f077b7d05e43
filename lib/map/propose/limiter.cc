// SPDX-License-Identifier: GPL-3.0-or-later
#include "limiter.h"

#include "map/dsp/stft.h"
#include <volk/volk.h>

namespace gr::ofdmsense::map {
namespace {

constexpr size_t block = 2048;
// For I and for Q. Gaussian noise loses 2% of its power.
constexpr float limit = 1.8f;
// The spectrum is taken from at most this many frames, and one sample in this many.
constexpr size_t size = 128, most_frames = 256, sparseness = 16, fewest_frames = 32;

} // namespace

void limited::take(const cfloat* x, size_t count)
{
    samples.resize(count);
    for (size_t first = 0; first < count; first += block) {
        const size_t length = std::min(block, count - first);
        cfloat energy;
        volk_32fc_x2_conjugate_dot_prod_32fc(&energy, x + first, x + first, length);
        const float* __restrict in = floats(x + first);
        float* __restrict out = floats(&samples[first]);
        if (!std::isnormal(energy.real())) {
            std::fill_n(out, 2 * length, 0);
            continue;
        }
        const float gain = std::sqrt(length / double(energy.real()));
        for (size_t i = 0; i < 2 * length; i++) {
            const float value = in[i] * gain, low = value > -limit ? value : -limit;
            out[i] = low < limit ? low : limit;
        }
    }

    const fft forward(size, true);
    const buffer<float>& window = overlap_window(size);
    buffer<cfloat> frame(size), spectrum(size);
    std::vector<double> powers(size);
    const size_t wanted =
        std::clamp(count / (sparseness * size), fewest_frames, most_frames);
    double frames = 0;
    for (size_t at = 0; at + size <= count;
         at += std::max(count / wanted, size), frames++) {
        weigh(frame.data(), &samples[at], window.data(), size);
        forward(frame.data(), spectrum.data());
        for (size_t k = 0; k < size; k++)
            powers[k] += power_of(spectrum[k]);
    }
    double sum = 1e-300, squares = 1e-300, turned = 0;
    for (size_t k = 0; k < size; k++) {
        sum += powers[k];
        squares += powers[k] * powers[k];
        turned += powers[k] * powers[k] * std::cos(2 * pi * k / size);
    }
    colour = std::max(size * squares / sum / sum * frames / (frames + 1), 1.0);
    neighbour = turned / squares;
}

} // namespace gr::ofdmsense::map
