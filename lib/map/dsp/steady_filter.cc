// SPDX-License-Identifier: GPL-3.0-or-later
#include "steady_filter.h"

#include "kernels/parallel.h"
#include <gnuradio/fft/window.h>

namespace gr::ofdmsense::map {
namespace {

constexpr size_t block_over_taps = 4;
constexpr size_t main_lobe_bins = 3; // of Blackman's window, each side

} // namespace

steady_filter::steady_filter(const std::vector<float>& gains, size_t taps)
    : d_taps(taps), d_size(block_over_taps * taps), d_forward(d_size, true),
      d_backward(d_size, false), d_response(d_size)
{
    // The window blurs the gains, so a notch must be that much wider to keep its depth.
    const size_t bins = gains.size(), reach = main_lobe_bins * bins / taps;
    buffer<cfloat> wanted(bins), impulse(bins);
    for (size_t f = 0; f < bins; f++) {
        float least = 1;
        for (size_t i = 0; i <= 2 * reach; i++)
            least = std::min(least, gains[(f + bins / 2 + bins + i - reach) % bins]);
        wanted[f] = least;
    }
    fft(bins, false)(wanted.data(), impulse.data());

    const std::vector<float> window = gr::fft::window::blackman(taps + 1);
    buffer<cfloat> padded(d_size), response(d_size);
    for (size_t n = 1; n < taps; n++)
        padded[(n + d_size - taps / 2) % d_size] =
            impulse[(n + bins - taps / 2) % bins] * window[n];
    d_forward(padded.data(), response.data());
    for (size_t k = 0; k < d_size; k++)
        d_response[k] = response[k].real() / (bins * d_size);
}

// By overlap and save.
void steady_filter::apply(const cfloat* x, size_t count, size_t first, size_t end,
                          buffer<cfloat>& out) const
{
    const size_t hop = d_size - d_taps, lead = d_taps / 2;
    make_room(out, end - first);
    kernel::in_parts((end - first + hop - 1) / hop, d_size, [&](size_t from, size_t to) {
        buffer<cfloat> samples(d_size), spectrum(d_size);
        for (size_t block = from; block < to; block++) {
            const size_t start = first + block * hop,
                         skipped = lead - std::min(lead, start),
                         origin = start + skipped - lead,
                         length = std::min(d_size - skipped, count - origin);
            if (length < d_size)
                std::fill(samples.begin(), samples.end(), 0);
            std::copy_n(x + origin, length, &samples[skipped]);
            prefetch(x + origin + length, std::min(hop, count - origin - length));
            d_forward(samples.data(), spectrum.data());
            weigh(spectrum.data(), spectrum.data(), d_response.data(), d_size);
            d_backward(spectrum.data(), samples.data());
            std::copy_n(&samples[lead], std::min(hop, end - start), &out[start - first]);
        }
    });
}

} // namespace gr::ofdmsense::map
