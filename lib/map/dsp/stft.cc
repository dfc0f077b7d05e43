// SPDX-License-Identifier: GPL-3.0-or-later
#include "stft.h"

#include "kernels/parallel.h"
#include <map>
#include <mutex>

namespace gr::ofdmsense::map {

const buffer<float>& overlap_window(size_t size)
{
    static std::mutex mutex;
    static std::map<size_t, buffer<float>> windows;
    const std::lock_guard<std::mutex> lock(mutex);
    buffer<float>& window = windows[size];
    for (size_t n = window.size(); n < size; n++)
        window.push_back(std::sin(pi / 2 * std::pow(std::sin(pi * n / size), 2)));
    return window;
}

static WIDE_VECTORS void overlap_each(const cfloat* __restrict frame,
                                      const float* __restrict window, size_t hop,
                                      cfloat* __restrict tail, cfloat* __restrict out)
{
    for (size_t n = 0; n < hop; n++) {
        out[n] = tail[n] + frame[n] * window[n];
        tail[n] = frame[hop + n] * window[hop + n];
    }
}

void overlap_add(const cfloat* frame, const float* window, size_t hop, cfloat* tail,
                 cfloat* out)
{
    overlap_each(frame, window, hop, tail, out);
}

float working_scale(const cfloat* x, size_t count)
{
    std::vector<float> sizes;
    for (size_t n = 0; n < count; n += count / 499 + 1)
        if (const float size = std::abs(x[n].real()) + std::abs(x[n].imag());
            std::isnormal(size))
            sizes.push_back(size);
    return sizes.empty()
               ? 1
               : std::exp2(-std::clamp(std::ilogb(quantile(sizes, 0.95)), -100, 100));
}

stft::stft(size_t size)
    : size(size), hop(size / 2), d_forward(size, true), d_backward(size, false),
      d_analysis(size), d_synthesis(size)
{
}

void stft::transform(const cfloat* x, size_t count, float scale, const reader& done)
{
    const buffer<float>& window = overlap_window(size);
    const float gain = (d_scale = scale) / std::sqrt(hop);
    for (size_t n = 0; n < size; n++) { // the signs put the band's centre in the middle
        d_analysis[n] = (n % 2 ? -window[n] : window[n]) * gain;
        d_synthesis[n] = (n % 2 ? -window[n] : window[n]) / (gain * size);
    }
    const auto make = [&](size_t first, size_t end, cfloat* out) {
        buffer<cfloat> scratch(size);
        for (size_t t = first; t < end; t++, out += size) {
            const cfloat* samples = scratch.data();
            if (t >= 1 && (t + 1) * hop <= count)
                samples = x + (t - 1) * hop;
            else
                for (size_t n = 0, at = t * hop; n < size; n++, at++)
                    scratch[n] = at >= hop && at - hop < count ? x[at - hop] : 0;
            weigh(scratch.data(), samples, d_analysis.data(), size);
            if (t + 1 < frames())
                prefetch(out + size, size);
            d_forward(scratch.data(), out);
        }
    };
    fill(count, make, done);
}

void stft::fill(size_t count, const writer& make, const reader& done)
{
    d_count = count;
    make_room(d_cells, frames() * size);
    const size_t parts = (frames() + part_frames - 1) / part_frames;
    kernel::in_parts(parts, part_frames * size, [&](size_t first_part, size_t end_part) {
        for (size_t t = first_part * part_frames; t < end_part * part_frames;
             t += part_frames) {
            const size_t end = std::min(t + part_frames, frames());
            make(t, end, &d_cells[t * size]);
            if (done)
                done(t, end);
        }
    });
}

} // namespace gr::ofdmsense::map
