// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frontend/front_end.h"
#include "measure/copies.h"
#include "verify/verifier.h"

namespace gr::ofdmsense::map {

//! The last resort for a signal that outweighs all else in the input, and whose useful
//! length is whole samples: its cyclic prefixes are copies to within the noise.
//!
//! The rest of the search takes the floor for noise, and the symbols for random. A
//! generated signal has only its own sidelobes for a floor, and a modem that does not
//! scramble may send one symbol over and over.
class clean_signal_search
{
public:
    clean_signal_search(catalogue& design, const front_end& front, const verifier& checks)
        : d_design(design), d_front(front), d_view(front.view()), d_verifier(checks)
    {
    }

    void restart() { d_failed = false; }
    //! Puts such a signal in place of what is `listed` of it in the segment of that
    //! number. After a failure it waits until it is to be `thorough`. Returns the
    //! candidates that a check has failed.
    std::vector<candidate> run(std::vector<candidate>& listed, uint64_t segment,
                               bool thorough, double log_level);

private:
    std::vector<size_t> loud_places() const;
    std::pair<size_t, copy_fit> best_fit(const std::vector<size_t>& places, double width,
                                         uint64_t segment);
    std::vector<candidate> described(const std::vector<size_t>& starts,
                                     const copy_fit& fit, size_t id, region band) const;

    catalogue& d_design;
    const front_end& d_front;
    const spectrogram& d_view;
    const verifier& d_verifier;
    bool d_failed = false;
};

} // namespace gr::ofdmsense::map
