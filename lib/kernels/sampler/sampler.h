// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dense_operator.h"
#include "interpolator.h"
#include <gnuradio/ofdmsense/design.h>
#include <optional>

namespace gr::ofdmsense::kernel {

size_t item_size(sample_format format);
void to_floats(sample_format format, const void* in, size_t count, cfloat* out);

//! Compresses a stream that arrives in pieces of any size, frame by frame.
//!
//! A frame with NaN or Inf anywhere, kept or not, comes out with one too.
class sampler
{
public:
    struct progress {
        size_t consumed; //!< input samples
        size_t frames;   //!< written, of M samples each
    };

    sampler(sampler_design design, sample_format format,
            const simd_loops& loops = best_loops());

    //! Takes all `count` samples, unless `most_frames` are complete before then.
    progress process(const void* in, size_t count, cfloat* out, size_t most_frames);

    //! Drops the partial frame. The next sample starts a frame.
    void restart();

    //! Skips the search for NaN and Inf, for a caller that makes its own.
    void trust_input() { d_trusting = true; }

    const framing& shape() const { return d_design.shape; }
    //! Frames written since the last restart.
    uint64_t frames_done() const { return d_frame; }

private:
    size_t next_length() const;
    bool is_clean(const cfloat* x, size_t count) const;
    bool reads_in_place(const char* in, size_t length) const;
    void keep_history(const char* end);
    //! Returns whether the samples complete the frame, which then goes to `out`.
    bool add_to_frame(const char* in, size_t count, cfloat* out);
    void pick(const cfloat* x, size_t count);
    void interpolate(const cfloat* x, cfloat* out);
    void compress_whole(const char* in, size_t frames, cfloat* out);
    void compress_between(cfloat* out);
    void select(const char* in, size_t frames, cfloat* out);
    void mix(const cfloat* x, size_t frames, cfloat* out);
    cfloat* convert_all(const char* in, size_t count);

    const simd_loops& d_loops;
    sampler_design d_design;
    const sample_format d_format;
    const size_t d_item;
    const size_t d_history;
    std::optional<dense_operator> d_dense;
    std::optional<interpolator> d_interpolator;
    size_t d_batch;         // frames at a time, so that a second pass finds them in cache
    buffer<char> d_pending; // the history, then the start of an unfinished frame
    size_t d_pending_count; // samples of that frame
    buffer<cfloat> d_converted, d_grid;
    uint64_t d_frame;
    bool d_trusting = false;
    bool d_keeps_only_rows; // of an unfinished frame, rather than all its samples
    bool d_spoilt;          // whether that frame has held NaN or Inf
    bool d_history_is_input;
};

} // namespace gr::ofdmsense::kernel
