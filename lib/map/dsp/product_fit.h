// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fft.h"

namespace gr::ofdmsense::map {

//! What a bin of a spectrogram is to a `product_fit`.
enum class bin_role : uint8_t { unused, source, target };

//! Explains some bins of an excerpt by what a receiver or a transmitter would make of the
//! signal x in other, stronger ones.
//!
//! Compression gives x times a function of |x|, and a converter a function of each of I
//! and Q. A mixer gives conj(x), products of the second order, and copies that its spurs
//! have moved in frequency.
class product_fit
{
public:
    //! A second-hand copy is at least this far under x, in power. A stronger one is taken
    //! for a transmitter that sends the same.
    static constexpr double strongest_copy = 1e-3;

    //! `roles` cover the band from its lower end.
    product_fit(const cfloat* samples, size_t count, const std::vector<bin_role>& roles);

    //! The shares of the targets' power that are explained: by images and copies, and by
    //! distortion. Chance has been taken off.
    double image_share() const { return d_image / d_total; }
    double distortion_share() const { return d_distortion / d_total; }

    //! The targets' samples, `shift` later: the part that is explained, or what is left.
    buffer<cfloat> samples(bool explained, double shift) const;
    //! The power of either by bin, on a scale on which the targets' mean is 1.
    std::vector<float> spectrum(bool explained) const;

private:
    void fit_functions(const buffer<cfloat>& x);
    bool fit_copy(const buffer<cfloat>& copy, double most_power, double& share);
    void gather(const buffer<cfloat>& samples, cfloat* targets);
    buffer<cfloat> at_targets(bool explained) const;

    const size_t d_size, d_bins;
    const fft d_forward, d_backward;
    buffer<cfloat> d_scratch;
    std::vector<uint32_t>
        d_targets;                  // indices of the transform, from the lowest frequency
    buffer<cfloat> d_given, d_left; // by target
    double d_cells = 0;             // independent ones among those
    size_t d_widest = 0;            // the count of those, or of the source's
    double d_total = 0, d_image = 0, d_distortion = 0;
};

} // namespace gr::ofdmsense::map
