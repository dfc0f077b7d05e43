// SPDX-License-Identifier: GPL-3.0-or-later
#include "sampler.h"

#include <cstring>
#include <numeric>
#include <utility>

namespace gr::ofdmsense::kernel {
namespace {

constexpr size_t selection_batch_samples = 2048;
constexpr size_t dense_batch_frames = 48;
constexpr float not_a_number = std::numeric_limits<float>::quiet_NaN();

inline float to_float(float value) { return value; }
inline float to_float(int16_t value) { return value * (1.0f / 32768); }
inline float to_float(int8_t value) { return value * (1.0f / 128); }
inline float to_float(uint8_t value) { return (value - 128) * (1.0f / 128); }

//! Calls `use` with the input as a pointer to its components.
template <class Use>
void with_components(sample_format format, const char* in, Use use)
{
    switch (format) {
    case sample_format::cf32:
        return use(reinterpret_cast<const float*>(in));
    case sample_format::cs16:
        return use(reinterpret_cast<const int16_t*>(in));
    case sample_format::cs8:
        return use(reinterpret_cast<const int8_t*>(in));
    case sample_format::cu8:
        return use(reinterpret_cast<const uint8_t*>(in));
    }
}

template <class T>
void gather(const T* x, const framing& shape, const uint32_t* positions, size_t frames,
            T* out)
{
    const size_t rows = shape.rows, frame = shape.frame;
    for (size_t k = 0; k < frames; k++, x += 2 * frame, out += 2 * rows)
#pragma GCC unroll 8
        for (size_t m = 0; m < rows; m++)
            std::memcpy(out + 2 * m, x + 2 * size_t(positions[m]), 2 * sizeof(T));
}

template <class T>
void convert(const T* __restrict x, size_t count, float* __restrict out)
{
    for (size_t i = 0; i < 2 * count; i++)
        out[i] = to_float(x[i]);
}

void check(const sampler_design& design)
{
    const framing& shape = design.shape;
    require(shape.rows >= 1 && shape.rows <= shape.frame && shape.frames >= 1,
            "a sampler needs 1 <= M <= N and at least one frame in a window");
    require(shape.frame * shape.step >= 1 && shape.frame * shape.step < 1e9,
            "a frame must span from 1 to 1e9 input samples");
    if (!design.positions.empty())
        require(design.positions.size() == shape.rows &&
                    all_below(design.positions, shape.frame),
                "a selection needs M positions below N");
    else if (!design.chips.empty())
        require(design.chips.size() == shape.frame &&
                    partitions(design.edges, shape.rows, shape.frame),
                "a demodulator needs N chips and M + 1 edges rising from 0 to N");
}

} // namespace

size_t item_size(sample_format format)
{
    size_t size = 0;
    with_components(format, nullptr, [&](auto* x) { size = 2 * sizeof *x; });
    return size;
}

void to_floats(sample_format format, const void* in, size_t count, cfloat* out)
{
    with_components(format, static_cast<const char*>(in),
                    [&](auto* x) { convert(x, count, floats(out)); });
}

sampler::sampler(sampler_design design, sample_format format, const simd_loops& loops)
    : d_loops(loops), d_design(std::move(design)), d_format(format),
      d_item(item_size(format)), d_history(shape().step == 1 ? 0 : interpolator::history)
{
    check(d_design);
    const size_t frame = shape().frame;
    const bool selects = !d_design.positions.empty();
    d_batch = std::max<size_t>(selection_batch_samples / frame, 1);
    if (!selects && d_design.chips.empty()) {
        d_dense.emplace(std::exchange(d_design.dense, {}),
                        std::exchange(d_design.dense_imag, {}), shape().rows, frame,
                        loops);
        d_batch = std::max(round_up(d_batch, tile_frames), dense_batch_frames);
    }
    const size_t longest = d_history + shape().samples_in(1) + 1;
    if (d_history) {
        std::vector<uint32_t> all(selects ? 0 : frame);
        std::iota(all.begin(), all.end(), 0);
        d_interpolator.emplace(selects ? d_design.positions : all, shape().step, loops);
        d_grid.resize(all.size());
    }
    const bool is_float = format == sample_format::cf32;
    d_keeps_only_rows =
        selects && is_float && !d_history &&
        std::is_sorted(d_design.positions.begin(), d_design.positions.end());
    d_pending.resize((d_keeps_only_rows ? shape().rows : longest) * d_item);
    if (!is_float)
        d_converted.resize(d_history ? longest : d_batch * frame);
    restart();
}

void sampler::restart()
{
    const int zero = d_format == sample_format::cu8 ? 128 : 0;
    std::memset(d_pending.data(), zero, d_history * d_item);
    d_pending_count = 0;
    d_history_is_input = d_spoilt = false;
    d_frame = 0;
}

sampler::progress sampler::process(const void* input, size_t count, cfloat* out,
                                   size_t most_frames)
{
    const char* in = static_cast<const char*>(input);
    progress done{0, 0};
    bool history_is_stale = false;
    while (done.frames < most_frames && done.consumed < count) {
        const char* next = in + done.consumed * d_item;
        const size_t length = next_length(), left = count - done.consumed;
        cfloat* target = out + done.frames * shape().rows;
        const bool whole = !d_pending_count && left >= length;
        progress step{length, 1};
        if (whole && !d_history) {
            step.frames = std::min({left / length, most_frames - done.frames, d_batch});
            step.consumed = step.frames * length;
            compress_whole(next, step.frames, target);
        } else if (whole && left > length && done.consumed >= d_history &&
                   reads_in_place(next, length)) {
            interpolate(reinterpret_cast<const cfloat*>(next) - d_history, target);
            history_is_stale = true;
        } else {
            if (std::exchange(history_is_stale, false))
                keep_history(next);
            step.consumed = std::min(left, length - d_pending_count);
            step.frames = add_to_frame(next, step.consumed, target);
        }
        d_frame += step.frames;
        done.frames += step.frames;
        done.consumed += step.consumed;
    }
    if (history_is_stale)
        keep_history(in + done.consumed * d_item);
    return done;
}

bool sampler::reads_in_place(const char* in, size_t length) const
{
    // Anything odd takes the slower way, which also cleans the history.
    return d_format == sample_format::cf32 && d_history_is_input &&
           is_clean(reinterpret_cast<const cfloat*>(in), length);
}

bool sampler::is_clean(const cfloat* x, size_t count) const
{
    return d_trusting || d_loops.all_finite(floats(x), 2 * count);
}

void sampler::keep_history(const char* end)
{
    std::memmove(d_pending.data(), end - d_history * d_item, d_history * d_item);
}

bool sampler::add_to_frame(const char* in, size_t count, cfloat* out)
{
    const size_t length = next_length();
    const size_t place = (d_history + d_pending_count) * d_item;
    if (d_keeps_only_rows)
        pick(reinterpret_cast<const cfloat*>(in), count);
    else
        std::memcpy(&d_pending[place], in, count * d_item);
    d_pending_count += count;
    if (d_pending_count < length)
        return false;
    if (d_keeps_only_rows) {
        std::memcpy(out, d_pending.data(), shape().rows * d_item);
        if (std::exchange(d_spoilt, false))
            out[0] = not_a_number;
    } else if (d_history) {
        compress_between(out);
        keep_history(d_pending.data() + place + count * d_item);
    } else {
        compress_whole(d_pending.data(), 1, out);
    }
    d_pending_count = 0;
    return true;
}

//! Keeps the selected samples among the next `count` of the unfinished frame.
void sampler::pick(const cfloat* x, size_t count)
{
    const std::vector<uint32_t>& positions = d_design.positions;
    const auto row_at = [&](size_t position) {
        return std::lower_bound(positions.begin(), positions.end(), position) -
               positions.begin();
    };
    cfloat* kept = reinterpret_cast<cfloat*>(d_pending.data());
    const size_t first = d_pending_count, end = row_at(first + count);
    for (size_t m = row_at(first); m < end; m++)
        kept[m] = x[positions[m] - first];
    d_spoilt = d_spoilt || !is_clean(x, count);
}

size_t sampler::next_length() const
{
    return shape().samples_in(d_frame + 1) - shape().samples_in(d_frame);
}

void sampler::compress_whole(const char* in, size_t frames, cfloat* out)
{
    const size_t frame = shape().frame;
    const bool is_float = d_format == sample_format::cf32;
    const cfloat* x = reinterpret_cast<const cfloat*>(in);
    if (d_design.positions.empty()) // sums spread NaN by themselves
        return mix(is_float ? x : convert_all(in, frames * frame), frames, out);
    const bool clean = !is_float || is_clean(x, frames * frame);
    select(in, frames, out);
    for (size_t k = 0; k < frames && !clean; k++)
        if (!is_clean(x + k * frame, frame))
            out[k * shape().rows] = not_a_number;
}

void sampler::compress_between(cfloat* out)
{
    const size_t length = next_length();
    cfloat* x = reinterpret_cast<cfloat*>(d_pending.data());
    if (d_format != sample_format::cf32)
        x = convert_all(d_pending.data(), d_history + length);
    // Far into a stream, rounding could reach just past the frame.
    x[d_history + length] = 0;
    const bool clean = is_clean(x + d_history, length);
    if (!clean) // its end is the next frame's history, which it must not spoil
        std::fill_n(x, d_history + length, 0);
    d_history_is_input = clean && length >= d_history;
    interpolate(x, out);
    if (!clean)
        out[0] = not_a_number;
}

//! `x` is the history, then the frame, then one more sample.
void sampler::interpolate(const cfloat* x, cfloat* out)
{
    const double lead =
        shape().samples_in(d_frame) - d_frame * (shape().frame * shape().step);
    d_interpolator->read(x, lead, d_grid.empty() ? out : d_grid.data());
    if (!d_grid.empty())
        mix(d_grid.data(), 1, out);
}

void sampler::select(const char* in, size_t frames, cfloat* out)
{
    with_components(d_format, in, [&](auto* x) {
        using component = std::remove_const_t<std::remove_pointer_t<decltype(x)>>;
        if constexpr (std::is_same_v<component, float>) {
            gather(x, shape(), d_design.positions.data(), frames, floats(out));
        } else {
            // Gathering first leaves a contiguous run, which converts in vectors.
            auto* kept = reinterpret_cast<component*>(d_converted.data());
            gather(x, shape(), d_design.positions.data(), frames, kept);
            convert(kept, frames * shape().rows, floats(out));
        }
    });
}

void sampler::mix(const cfloat* x, size_t frames, cfloat* out)
{
    if (d_dense)
        return d_dense->apply(x, frames, out);
    const std::vector<uint32_t>& edges = d_design.edges;
    for (size_t k = 0; k < frames; k++, x += shape().frame)
        for (size_t m = 0; m < shape().rows; m++) {
            cfloat total = 0;
            for (size_t n = edges[m]; n < edges[m + 1]; n++)
                total += d_design.chips[n] * x[n];
            *out++ = total;
        }
}

cfloat* sampler::convert_all(const char* in, size_t count)
{
    to_floats(d_format, in, count, d_converted.data());
    return d_converted.data();
}

} // namespace gr::ofdmsense::kernel
