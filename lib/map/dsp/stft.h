// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fft.h"
#include <functional>

namespace gr::ofdmsense::map {

//! Vorbis's window. The squares of two that overlap by half sum to 1, so it serves both
//! ways.
const buffer<float>& overlap_window(size_t size);

//! Weighs a frame of 2 x `hop` samples by a window. Its first half and the `tail` of the
//! last frame go to `out`, and its second half is the next tail.
void overlap_add(const cfloat* frame, const float* window, size_t hop, cfloat* tail,
                 cfloat* out);

//! A gain that brings samples of any size well within single precision's range.
float working_scale(const cfloat* x, size_t count);

//! At that scale, larger samples are taken for zeros.
constexpr float largest_sample = 1e7f;

//! The STFT of some samples, which can be turned back into them.
//!
//! Frame t is centred on sample t x hop, and bin `size` / 2 is the band's centre. White
//! noise gives each cell the power of a sample, times the scale squared.
class stft
{
public:
    explicit stft(size_t size);

    //! Takes the frames from `first` to `end`, from any thread.
    using reader = std::function<void(size_t first, size_t end)>;
    using writer = std::function<void(size_t first, size_t end, cfloat* frames)>;

    //! Calls `done` with each part of the frames, while they are in cache.
    void transform(const cfloat* x, size_t count, float scale, const reader& done = {});
    //! The same for frames of `count` samples that `make` works out.
    void fill(size_t count, const writer& make, const reader& done);
    //! Turns frames' spectra back into samples, which sum to the input once they are
    //! weighed by the window and overlapped.
    const fft& inverse() const { return d_backward; }
    const float* synthesis_window() const { return d_synthesis.data(); }

    const cfloat* frame(size_t t) const { return &d_cells[t * size]; }
    size_t frames() const { return (d_count + hop - 1) / hop + 1; }
    size_t samples() const { return d_count; }
    float scale() const { return d_scale; }

    static constexpr size_t part_frames = 16;
    const size_t size, hop;

private:
    const fft d_forward, d_backward;
    buffer<float> d_analysis, d_synthesis;
    buffer<cfloat> d_cells;
    size_t d_count = 0;
    float d_scale = 1;
};

} // namespace gr::ofdmsense::map
