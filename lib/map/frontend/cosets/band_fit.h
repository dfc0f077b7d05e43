// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "cp_covariances.h"

namespace gr::ofdmsense::map {

//! A flat band, in cycles a sample above the lower edge of the input's.
struct fitted_band {
    double low = 0, high = 0;
    cdouble amplitude = 0; //!< of its CPs' correlation, in a cell's power
    double statistic = 0;  //!< about exponential in noise, for one band
    bool clear = false;    //!< whether no other band would explain it nearly as well

    double width() const { return high - low; }
    double shared(const fitted_band& other) const
    {
        return std::max(std::min(high, other.high) - std::max(low, other.low), 0.0);
    }
};

//! Explains CP sums by a few flat bands, each with all its aliases.
class band_fit
{
public:
    //! `between` are sums where there are no CPs, `gains` the power that filtering
    //! has left in each bin, and `lag` the useful length.
    band_fit(const coset_design& cosets, const cp_covariances& prefixes,
             const cp_covariances& between, const std::vector<double>& gains, double lag);

    //! Strongest first. `widths` are the usual ones.
    std::vector<fitted_band> bands(const std::vector<double>& widths) const;
    //! The same for those that add to the `known` ones.
    std::vector<fitted_band> bands_beside(std::vector<fitted_band> known,
                                          const std::vector<double>& widths) const;
    //! A band whose edges are known.
    fitted_band measure(double low, double high) const
    {
        return measure(low, high, d_matches);
    }
    //! The finest detail that a CP shows.
    double resolution() const { return 1.0 / d_length; }

private:
    using column = std::vector<cdouble>;

    std::vector<double> shape_of(double low, double high) const;
    fitted_band measure(double low, double high, const column& matches) const;
    column without(const std::vector<fitted_band>& bands, size_t kept) const;
    std::vector<fitted_band> candidates(const column& matches,
                                        const std::vector<fitted_band>& taken = {}) const;
    fitted_band refine(fitted_band band, const column& matches) const;
    double allowed_rest() const { return 3 * d_energy_error; }
    std::vector<fitted_band> uneven(const fitted_band& flat,
                                    const std::vector<double>& widths) const;
    double settle(std::vector<fitted_band>& bands) const;
    double complete(std::vector<fitted_band>& bands) const;
    double unexplained(const std::vector<fitted_band>& bands) const;
    std::vector<fitted_band> judge(const std::vector<fitted_band>& bands, size_t first,
                                   double rest, const std::vector<double>& widths) const;
    fitted_band nearest_usual(const fitted_band& band, const column& matches,
                              const std::vector<double>& widths) const;
    const cdouble* couplings(size_t point) const
    {
        return &d_couplings[point * d_period];
    }

    const size_t d_period, d_bins, d_points, d_length;
    column d_matches;   // by point: the whitened sums, along its steering vector
    column d_couplings; // by point and band: how much that band's alias adds to its match
    std::vector<double> d_edge; // what a CP's length makes of a band's edge
    double d_most_filled;       // of the band, by a spectrum of any shape
    double d_variance = 0, d_energy = 0, d_energy_error = 0;
};

} // namespace gr::ofdmsense::map
