// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_series.h"

#include <numeric>

namespace gr::ofdmsense::kernel {
namespace {

// What tones may leave and still be all there is: 40 dB down if there are more than can
// be cancelled, as when a tone is quantised, and otherwise 50, since a real carrier can
// be strong.
constexpr double crowded_remainder = 1e-4, tone_remainder = 1e-5;

size_t chunk_count(const framing& shape, size_t segments)
{
    require(shape.rows >= 1 && segments >= 2 && segments < shape.frames,
            "a window needs samples, and from 2 to N_B - 1 segments");
    return (shape.frames - 1 + segments - 1) / segments;
}

} // namespace

frame_series::frame_series(const framing& shape, size_t segments,
                           const frame_projection& projection, const simd_loops& loops,
                           const scratch& space)
    : d_loops(loops), d_size(shape.rows),
      d_width(projection.back.empty() ? shape.rows : shape.frame),
      d_rows(shape.frames - 1), d_chunks(chunk_count(shape, segments)),
      d_stride(stride_for(segments)), d_mixed(projection.mixed),
      d_canceller(d_size, d_stride, loops),
      d_frames((segments + 1) * d_size + lane_padding),
      d_means(2 * d_size + lane_padding), d_mask(d_stride),
      d_series(space, (2 * d_width + lane_padding + 1) * d_stride)
{
    require(d_size <= d_width && 2 * d_width * d_stride < UINT32_MAX / sizeof(float),
            "a chunk needs M <= N, and must be under 4 GB");
    if (!projection.whitener.empty())
        d_whitener.emplace(projection.whitener, projection.whitener_imag, d_size, d_size,
                           loops);
    if (!projection.back.empty()) {
        d_back.emplace(projection.back, projection.back_imag, d_width, d_size, loops);
        d_projected.resize((segments + 1) * d_width + lane_padding);
        d_zeros.resize(2 * d_width + lane_padding);
    }
    if (d_whitener || d_back)
        d_white.resize(d_frames.size());
    restart();
}

std::vector<pair_offsets> frame_series::locate(const std::vector<uint32_t>& earlier,
                                               const std::vector<uint32_t>& later) const
{
    require(earlier.size() == later.size() && all_below(earlier, d_width) &&
                all_below(later, 2 * d_width),
            "the pairs do not fit two frames");
    const auto offset = [&](size_t row) {
        return uint32_t(sizeof(float) * (row % d_width * 2 * d_stride + row / d_width));
    };
    std::vector<pair_offsets> offsets(earlier.size());
    for (size_t p = 0; p < earlier.size(); p++)
        offsets[p] = {offset(earlier[p]), offset(later[p])};
    return offsets;
}

void frame_series::restart()
{
    d_filled = d_chunk = 0;
    d_status = window_status::silent;
}

size_t frame_series::take(const cfloat* z, size_t count)
{
    const size_t taken = std::min(count, frames() * d_size - d_filled);
    require(taken > 0, "more samples were added than a window holds");
    std::copy_n(z, taken, &d_frames[d_filled]);
    d_filled += taken;
    return taken;
}

void frame_series::next_chunk()
{
    std::copy_n(&d_frames[d_filled - d_size], d_size, d_frames.begin());
    d_filled = d_size;
    d_chunk++;
}

const float* frame_series::clean()
{
    const size_t count = frames();
    const cfloat* z = d_frames.data();
    if (d_whitener) {
        d_whitener->apply(z, count, d_white.data());
        z = d_white.data();
    }
    d_magnitude = d_loops.column_means(floats(z), count, 2 * d_size, d_means.data()) /
                  (count * 2 * d_size);
    if (!std::isfinite(d_magnitude))
        d_status = window_status::invalid;
    if (d_status == window_status::invalid || !std::isnormal(d_magnitude))
        return nullptr;
    transpose(z, d_size, d_means.data(), 1 / d_magnitude);
    d_cleaned = d_canceller.clean(d_series.data(), count);
    if (d_back)
        project_back();
    std::fill(std::fill_n(d_mask.begin(), count - 1, 1), d_mask.end(), 0);
    return d_series.data();
}

void frame_series::transpose(const cfloat* x, size_t width, const float* means,
                             float scale)
{
    d_loops.transpose(floats(x), frames(), 2 * width, means, scale, d_series.data(),
                      d_stride);
    // The transposition's overrun may hold anything, and the loops read just into it.
    std::fill_n(d_series.data() + 2 * width * d_stride, lane_padding, 0);
}

void frame_series::project_back()
{
    const size_t count = frames();
    const float* series = d_series.data();
    for (size_t m = 0; m < d_size; m++, series += 2 * d_stride)
        for (size_t k = 0; k < count; k++)
            d_white[k * d_size + m] = {series[k], series[d_stride + k]};
    d_back->apply(d_white.data(), count, d_projected.data());
    transpose(d_projected.data(), d_width, d_zeros.data(), 1);
}

bool frame_series::accept(double product_energy)
{
    const double background =
        product_energy / (d_cleaned.power_after * d_size * frames());
    const double remainder = std::min(d_cleaned.power_after, background);
    if (only_tones(remainder)) {
        if (d_status == window_status::silent)
            d_status = window_status::periodic;
        return false;
    }
    if (remainder < tone_canceller::rounding_power)
        return false;
    d_status = window_status::ok;
    return true;
}

//! Whether cleaning left nothing but the errors of quantising and interpolating tones.
//! With no noise to drown them, those repeat, and could pass for a prefix.
bool frame_series::only_tones(double remainder) const
{
    const double share = d_cleaned.crowded ? crowded_remainder : tone_remainder;
    if (remainder > 10 * share) // the input's power is about 3
        return false;
    // The mean frame holds the tones that repeat with the frame, beside any DC offset.
    const cfloat* means = reinterpret_cast<const cfloat*>(d_means.data());
    const cdouble offset =
        std::accumulate(means, means + d_size, cdouble(),
                        [](cdouble sum, cdouble mean) { return sum + mean; }) /
        double(d_size);
    double tones = d_cleaned.power_before;
    for (size_t m = 0; m < d_size && !d_mixed; m++)
        tones += std::norm((cdouble(means[m]) - offset) / double(d_magnitude)) / d_size;
    return tones > tone_canceller::rounding_power / share && remainder < share * tones;
}

} // namespace gr::ofdmsense::kernel
