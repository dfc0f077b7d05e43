// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/dsp/runs.h"
#include "map/dsp/spectrogram.h"

namespace gr::ofdmsense::map {

//! The log likelihood ratio of a mean of `draws` powers that is `ratio` times the
//! noise's, for a signal that would make it `expected` times.
inline double energy_score(double ratio, double expected, double draws)
{
    return draws * ((1 - 1 / expected) * ratio - std::log(expected));
}

//! The bins that hold all but a hundredth of the power over the noise within some others.
run occupied_bins(const std::vector<float>& spectrum, const std::vector<float>& noise,
                  run within);

//! Finds the bands of one spectrum that stand over the noise and over stronger signals'
//! skirts.
class band_finder
{
public:
    //! Each bin is the mean of `draws` powers. It looks best for bands at the `expected`
    //! ratio to the noise, and a band needs the score `least`.
    band_finder(const std::vector<float>& spectrum, const std::vector<float>& noise,
                double draws, double expected, double least);

    //! Allows for a known signal, for the doubt in its edges and for its skirts. Within
    //! it, only what is `standing_out` times as strong can be found.
    //! They are measured over the `floor`, since the noise may hold their mean already.
    void allow_for(const region& known, double standing_out,
                   const std::vector<float>& floor);
    //! Allows for so much more power in every bin.
    void allow(double power);
    void ignore(const run& bins);

    //! What stands out among some bins, with nothing joined or parted.
    std::vector<run> runs(size_t low, size_t high) const;
    //! Each signal's bins with its skirts, from the strongest down.
    std::vector<run> take_bands(size_t low, size_t high);

private:
    double excess(const run& bins) const;
    std::vector<run> pieces(size_t low, size_t high) const;
    void part_at_valleys(const run& bins, std::vector<run>& out) const;
    run with_sidelobes(const std::vector<run>& all, size_t strongest) const;
    void allow_for_skirts(size_t low, size_t high, size_t doubt,
                          const std::vector<float>& floor);

    const std::vector<float>&d_spectrum, &d_noise;
    const double d_draws, d_expected, d_least;
    std::vector<float> d_smooth;  // the spectrum, averaged over a few bins
    std::vector<float> d_allowed; // the noise, and what known signals add
};

} // namespace gr::ofdmsense::map
