// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <gnuradio/ofdmsense/ofdm_signal.h>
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

//! Consecutive samples of the input, with its whole band and at its own rate and scale.
struct signal_piece {
    //! The signal, but with the piece's own start, count, time and timing. It is
    //! `ongoing` if it outlasts the piece.
    ofdm_signal signal;
    std::vector<std::complex<float>> samples;
};

} // namespace gr::ofdmsense
