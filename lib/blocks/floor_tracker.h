// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

namespace gr::ofdmsense {

//! A receiver's noise, from its spectra: the lowest level in its passband.
//!
//! That needs no quiet time, only a quiet place. It falls at once and hardly rises, so
//! a signal that fills the band cannot pass for noise once true noise has been seen.
class floor_tracker
{
public:
    //! `passband` is the share of the band that is flat. With `filtered`, nothing is
    //! known of the rest. `given` is the power in a bin, or NaN to measure it.
    floor_tracker(double passband, bool filtered, double given);

    //! Takes the mean power in each bin over some time, lowest frequency first.
    void add(const std::vector<float>& spectrum);
    void forget();
    //! The power in a bin, or NaN until it is known.
    double level() const { return d_level; }

private:
    double lowest_in(const std::vector<float>& spectrum) const;

    const double d_passband, d_given;
    const bool d_filtered;
    double d_level, d_least, d_previous;
};

} // namespace gr::ofdmsense
