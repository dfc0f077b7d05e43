// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/sampler/dense_operator.h"
#include "tone_canceller.h"
#include <gnuradio/ofdmsense/decision.h>
#include <gnuradio/ofdmsense/design.h>
#include <optional>

namespace gr::ofdmsense::kernel {

//! Prepares a window for products between samples, for the tests that need no timing.
//!
//! A window is taken in chunks that overlap by a frame. Each chunk is whitened, scaled to
//! unit size, cleared of its mean frame and of tones, and projected back if the design
//! says so. Each sample of a frame then has a *series*: a planar complex row with the
//! frames along the vector lanes.
class frame_series
{
public:
    //! A chunk has at most `segments` frames, and one more that completes their products.
    frame_series(const framing& shape, size_t segments,
                 const frame_projection& projection, const simd_loops& loops,
                 const scratch& space);

    //! A series has a lane for each frame of a chunk, and ends in two zeros.
    static size_t stride_for(size_t segments)
    {
        return round_up(segments + 3, lane_padding);
    }

    size_t chunks() const { return d_chunks; }
    size_t stride() const { return d_stride; }
    //! The samples of a frame: N if it is projected back, and otherwise M.
    size_t width() const { return d_width; }
    //! Where each pair's series lie. `later` >= width() is in the next frame.
    std::vector<pair_offsets> locate(const std::vector<uint32_t>& earlier,
                                     const std::vector<uint32_t>& later) const;

    //! Adds samples, and calls `use` for each full chunk but the window's last.
    template <class Use>
    void add(const cfloat* z, size_t count, Use use)
    {
        while (count) {
            const size_t taken = take(z, count);
            z += taken;
            count -= taken;
            if (d_filled == frames() * d_size && d_chunk + 1 < d_chunks) {
                use();
                next_chunk();
            }
        }
    }

    //! The full chunk's series, or null if it holds NaN, Inf or only zeros.
    const float* clean();
    //! Whether that chunk held more than a constant and tones. `product_energy` is that
    //! of M products in each frame, which a lone click does not raise.
    bool accept(double product_energy = HUGE_VAL);
    void restart();

    //! Of the present chunk.
    size_t frames() const
    {
        return d_rows / d_chunks + (d_chunk < d_rows % d_chunks) + 1;
    }
    //! 1 in the lanes of the frames that have a next one, and 0 in the rest.
    const float* mask() const { return d_mask.data(); }
    //! What the chunk's products were divided by.
    double power() const { return double(d_magnitude) * d_magnitude; }
    //! The tones that were removed from it.
    int tones() const { return d_cleaned.tones; }
    //! Of the window so far.
    window_status status() const { return d_status; }

private:
    size_t take(const cfloat* z, size_t count);
    void next_chunk();
    void transpose(const cfloat* x, size_t width, const float* means, float scale);
    void project_back();
    bool only_tones(double remainder) const;

    const simd_loops& d_loops;
    const size_t d_size, d_width, d_rows, d_chunks, d_stride;
    const bool d_mixed;
    std::optional<dense_operator> d_whitener, d_back;
    tone_canceller d_canceller;
    buffer<cfloat> d_frames, d_white, d_projected;
    buffer<float> d_means, d_zeros, d_mask;
    scratch d_series;
    size_t d_filled, d_chunk;
    float d_magnitude = 0;
    tone_canceller::outcome d_cleaned{};
    window_status d_status;
};

} // namespace gr::ofdmsense::kernel
