// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/dsp/spectrogram.h"
#include "matrix.h"
#include <gnuradio/ofdmsense/map_design.h>

namespace gr::ofdmsense::map {

//! What each coset sees of a frequency, in cycles a sample above the band's lower edge.
coset_vector steering(const coset_design& cosets, double frequency);

//! Turns K cosets into a spectrogram of the whole band. docs/method.md derives it.
//!
//! Each of a coset's own `bins` is the sum of P of the band's. The beam for one of those
//! passes it unchanged, and as little else as K weights allow.
class beams
{
public:
    //! The least size of spectrogram from `wanted` on that suits these cosets.
    static size_t view_size(const coset_design& cosets, size_t wanted);

    beams(const coset_design& cosets, size_t view_size);

    //! `z` has K samples for each P of the `count`. NaN and Inf are taken for zeros.
    void take(const cfloat* z, size_t count);
    //! Forms the beams of what was taken.
    void fill(spectrogram& view);

    size_t frames() const { return d_frames; }
    const cfloat* spectrum(size_t frame, size_t coset) const
    {
        return &d_cells[(frame * cosets.offsets.size() + coset) * bins];
    }
    //! Across the cosets. White noise of a cell's power 1 gives P times the identity.
    const matrix& covariance(size_t bin) const { return d_covariances[bin]; }
    //! Each coset's samples in turn, at that scale, with a gain on each bin and the
    //! band's lower edge at frequency 0.
    void filter(const std::vector<float>& gains, std::vector<buffer<cfloat>>& out) const;

    const coset_design& cosets;
    const size_t bins;

private:
    void transform(const cfloat* z);
    void measure();
    void aim();
    void form(size_t first, size_t end, cfloat* out) const;

    const size_t d_size;
    float d_scale = 0;
    size_t d_periods = 0, d_frames = 0;
    std::vector<buffer<float>> d_windows; // by coset
    std::vector<coset_vector> d_steering; // by the view's bin
    buffer<cfloat> d_cells;
    std::vector<matrix> d_covariances;
    buffer<float>
        d_weights; // by band, coset, real or imaginary part, and bin, twice each
};

} // namespace gr::ofdmsense::map
