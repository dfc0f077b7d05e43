// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fourier.h"
#include <functional>

namespace gr::ofdmsense::map {

//! Vorbis's window. The squares of two that overlap by half sum to 1, so it serves both
//! ways.
const buffer<float>& overlap_window(size_t size);

//! A gain that brings samples of any size well within single precision's range.
float working_scale(const cfloat* x, size_t count);

//! At that scale, larger samples are taken for zeros.
constexpr float largest_sample = 1e7f;

//! The short-time transform of some samples, which can be turned back into them.
//!
//! Frame t is centred on sample t x hop, and bin `size` / 2 is the band's centre. White
//! noise gives each cell the power of a sample, times the scale squared.
class cells
{
public:
    explicit cells(size_t size);

    //! Takes the frames from `first` to `end`, from any thread.
    using reader = std::function<void(size_t first, size_t end)>;
    using writer = std::function<void(size_t first, size_t end, cfloat* frames)>;

    //! Calls `done` with each part of the frames, while they are in cache.
    void transform(const cfloat* x, size_t count, float scale, const reader& done = {});
    //! The same for frames of `count` samples that `make` works out.
    void fill(size_t count, const writer& make, const reader& done);
    //! The windowed samples of one frame's spectrum. Overlapped, they sum to the input.
    void invert_frame(const cfloat* spectrum, cfloat* out) const;

    const cfloat* frame(size_t t) const { return &d_cells[t * size]; }
    size_t frames() const { return (d_count + hop - 1) / hop + 1; }
    size_t samples() const { return d_count; }

    static constexpr size_t part_frames = 16;
    const size_t size, hop;

private:
    const fourier d_forward, d_backward;
    buffer<float> d_analysis, d_synthesis;
    buffer<cfloat> d_cells;
    size_t d_count = 0;
};

} // namespace gr::ofdmsense::map
