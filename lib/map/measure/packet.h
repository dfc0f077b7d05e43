// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/propose/envelope.h"
#include "training.h"

namespace gr::ofdmsense::map {

//! How well a burst fits a numerology, on its own timing. Times count input samples.
struct packet {
    region where = {};
    size_t id = no_numerology;
    //! Against noise, with the timings paid for: its cyclic prefixes (CPs), and 802.11's
    //! preamble if it starts with that.
    double cp_nats = -HUGE_VAL, training_nats = 0;
    double correlation = 0;  //!< of its CPs
    bool throughout = false; //!< whether they correlate from its start to its end
    double timing = NAN;     //!< the first CP after any preamble
    double symbols = 0;      //!< from there, that are sure to keep that timing
    double subcarrier = NAN; //!< as a detection's

    bool is_trained() const { return training_nats > 0; }
};

//! Measures bursts whose edges are known, which takes one fold of each.
class packet_reader
{
public:
    packet_reader(const catalogue& design, const spectrogram& view, const envelope& power)
        : d_design(design), d_view(view), d_envelope(power)
    {
    }

    //! One packet, or more if a preamble within the burst starts another.
    std::vector<packet> read(const region& burst, const fft_group& group,
                             double lag_offset = 0);

private:
    packet fit(const region& part, const fft_group& group, const training* head) const;
    packet fit(const region& part, size_t id, const training* head) const;
    double index_of(double sample) const
    {
        return (sample - d_band.sample_at(0)) / d_band.step;
    }

    const catalogue& d_design;
    const spectrogram& d_view;
    const envelope& d_envelope;
    baseband d_band;
    lag_products d_products;
    double d_lag = 0;
};

} // namespace gr::ofdmsense::map
