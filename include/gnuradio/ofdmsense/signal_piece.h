// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <gnuradio/ofdmsense/ofdm_signal.h>
#include <memory>
#include <vector>

namespace gr::ofdmsense {

//! Asks for the input's samples while a signal is on.
struct piece_request {
    static constexpr uint64_t most_samples = 1 << 24;

    //! An ongoing signal, whose piece starts with the oldest sample that is still held.
    //! 0 stands for every signal that begins from now on, until another such request.
    uint64_t signal_id = 0;
    uint64_t sample_count = 0; //!< at most, in each piece; 0 gives none
};

//! The pieces that identification and extraction need, which come without being asked.
//!
//! Those of the band belong to no signal, and have the id 0. Empty ones among them say
//! how far the stream has come. The last before a break is empty, and not `ongoing`.
struct piece_plan {
    //! The samples in a signal's piece, by its `standard`. With none there is no plan.
    std::vector<uint64_t> counts;
    uint64_t margin = 0;     //!< samples to add before a signal's start and after its end
    uint64_t band_count = 0; //!< the samples in a piece of the band
    //! From one piece's start to the next. For a signal it doubles, four times.
    uint64_t interval = 0;
    bool whole = false; //!< whether each piece starts where the last ended instead
    bool copied = true; //!< without this they have no parts: the reader has the input
};

//! Consecutive samples of the input, with its whole band and at its own rate and scale.
struct signal_piece {
    //! Some of the samples of a `block`, which pieces that overlap share.
    struct part {
        std::shared_ptr<const std::vector<std::complex<float>>> block;
        size_t first, count;

        const std::complex<float>* data() const { return block->data() + first; }
    };

    //! The signal, but with the piece's own start, count, time and timing. It is
    //! `ongoing` if it outlasts the piece.
    ofdm_signal signal;
    std::vector<part> parts;
    bool planned = false; //!< by a piece_plan, and not asked for
    uint64_t lead = 0;    //!< the samples that come before the signal's start

    std::vector<std::complex<float>> samples() const
    {
        std::vector<std::complex<float>> all;
        for (const part& each : parts)
            all.insert(all.end(), each.data(), each.data() + each.count);
        return all;
    }
};

} // namespace gr::ofdmsense
