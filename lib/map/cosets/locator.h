// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "band_fit.h"
#include "beams.h"
#include "calm.h"
#include "crowding.h"
#include <optional>

namespace gr::ofdmsense::map {

//! A train of prefixes, in the input's samples.
struct prefix_places {
    std::vector<double> starts;
    double prefix, period, lag;
    std::vector<double> widths; //!< its kind's usual ones, in cycles a sample
    std::vector<region> beside; //!< known signals whose prefixes overlap these
};

//! Where a train's transmitter really is.
struct location {
    double low, high, blur; //!< the view's bins
    double snr;             //!< as a ratio
    bool clear;             //!< whether the cosets tell it from its aliases
    double statistic;
};

//! Every beam holds some of every band, so a prefix in one says only that it is
//! somewhere. This finds the band that explains it in all the cosets at once.
class locator
{
public:
    locator(const coset_design& cosets, size_t view_size) : d_beams(cosets, view_size) {}

    //! Takes K samples for each P of the `count`.
    void take(const cfloat* z, size_t count) { d_beams.take(z, count); }
    //! Whether they are like those that last filled the view.
    bool is_calm() const { return d_calm && d_calm->holds(d_beams); }
    void fill(spectrogram& view);
    //! Measures the noise, and how full the band is. Until then they are as they were.
    void weigh_band();
    bool is_too_full() const { return d_crowding.too_full; }
    //! The view's bins from a frequency to its nearest alias.
    double alias_bins() const { return d_beams.bins; }

    //! Of the transmitters with this timing, the one in `where`, or else the strongest.
    //! If that is `known` to hold one, its edges stand unless the fit is clear.
    std::optional<location> locate(const prefix_places& train, const region& where,
                                   bool known);
    //! All that are clear, with the notches as they were.
    std::vector<location> locate_all(const prefix_places& train) const;

private:
    void notch_above(const region& where);
    band_fit fit_to(const prefix_places& train) const;
    std::vector<fitted_band> bands_in(const band_fit& fit,
                                      const prefix_places& train) const;
    fitted_band as_band(const region& where) const;
    location as_location(const fitted_band& band, const band_fit& fit) const;
    double size() const { return d_beams.bins * d_beams.cosets.period; }

    beams d_beams;
    std::optional<calm> d_calm;
    crowding d_crowding;
    double d_floor = 0; // the view's, which the noise keeps in step with
    double d_cap = 0;   // of the notches in d_samples, or 0 if those are stale
    std::vector<float> d_gains;
    std::vector<buffer<cfloat>> d_samples;
};

} // namespace gr::ofdmsense::map
