// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "duration.h"

namespace gr::ofdmsense::map {

//! CPs against their copies, by frequency.
struct cp_spectrum {
    //! Only the middle `share` of each CP counts.
    cp_spectrum(const baseband& band, const cp_train& train, const on_time& on,
                double share);
    //! From one of the symbols that it reads to the next. A few show a strong band well.
    static size_t stride_for(const on_time& on);

    //! Undoes the slope in phase that a lag too short by `lag_offset` input samples
    //! causes.
    void derotate(double lag_offset, size_t view_size);
    //! The lag offset that makes the whole add up best, within `most`.
    double best_lag_offset(double most, size_t view_size) const;
    double bin_at(double point) const
    {
        return first_bin + 0.5 + (point - 0.5) * spacing;
    }

    std::vector<cdouble> cross;
    std::vector<double> power; //!< as a cell's
    double first_bin, spacing; //!< of the points, in the view's bins
    double resolution;         //!< in points
    double looks;              //!< independent ones at each point
};

//! Where in a region a signal lies.
struct band_found {
    double low, high; //!< the view's bins
    run points;
    double blur;                 //!< how far the edges may be out, in bins
    bool open_below, open_above; //!< whether it may go on beyond the region
};

//! The band of the strongest signal in a profile, whose window was `spread` CPs long.
band_found find_band(const cp_spectrum& spectrum, const spectrogram& view,
                     const numerology& ofdm, double spread);

//! The same for a signal too narrow for a profile to place, by its power within `box`.
//! There is none if that is only the sidelobes of something beside the box.
std::optional<band_found> find_slim_band(const cp_spectrum& spectrum,
                                         const spectrogram& view, const region& box);

//! A band whose edges are known by other means.
band_found band_between(const cp_spectrum& spectrum, double low, double high);

//! Moves each edge to a step in the spectrum, if one is near.
void sharpen_edges(band_found& band, const cp_spectrum& spectrum, const spectrogram& view,
                   const region& when, const numerology& ofdm);

//! The usual power per cell within a band, and the correlation coefficient there.
std::pair<double, double> power_and_correlation(const cp_spectrum& spectrum,
                                                const run& points);

} // namespace gr::ofdmsense::map
