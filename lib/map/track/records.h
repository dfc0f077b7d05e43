// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/model/candidate.h"
#include <gnuradio/ofdmsense/ofdm_signal.h>

namespace gr::ofdmsense::map {

//! Turns the map's bins and ratios into the records that users see.
class describer
{
public:
    //! `size` is the spectrogram's, and `rate` the input's in S/s.
    describer(const catalogue& design, size_t size, double rate);

    ofdm_signal signal(const detection& seen) const;
    ofdm_candidate record(const candidate& found) const;
    //! The one that suits it, or null.
    const signal_label* label(const detection& seen) const;
    //! In Hz from the input's centre.
    std::pair<double, double> edges(const region& where) const;
    //! The `standard` of what no label suits.
    uint32_t unnamed() const { return d_first_label.back(); }

private:
    template <class Record>
    Record measured(const detection& seen, double useful, double prefix) const;

    const catalogue& d_design;
    const double d_size, d_rate;
    std::vector<uint32_t> d_first_label; // by numerology, and then the count
};

//! Samples from `sample` to the next start of a symbol, or NaN if the timing is stale.
double timing_from(const detection& seen, double sample);
//! Its metered power over its noise, if those are known. That of its CPs leaves out the
//! peaks of a signal that fades or whose load changes.
double snr_db_of(const detection& seen);

} // namespace gr::ofdmsense::map
