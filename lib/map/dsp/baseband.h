// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "spectrogram.h"

namespace gr::ofdmsense::map {

//! A region's own samples, at a rate that just holds its band.
class baseband
{
public:
    //! Brings what stands above `cap` down to it.
    void extract(const spectrogram& view, const region& where, float cap);
    //! Levels only what is narrow, so that packets keep their strengths.
    void extract_packets(const spectrogram& view, const region& where);
    //! Makes late() the same samples `lag` input samples on, whole or not.
    void look_ahead(double lag);

    const cfloat* early() const { return d_samples.data() + d_skipped; }
    const cfloat* late() const { return d_late; }
    size_t count() const { return d_count; }
    //! How many samples have a late one.
    size_t pairs() const { return d_pairs; }

    //! The band's lower edge, in the view's bins.
    double low() const { return width < bins ? first_bin + 0.5 + d_low : first_bin; }
    //! The view's sample at which early()[index] lies.
    double sample_at(double index) const { return d_origin + index * step; }

    //! The region's first bin is at frequency 0 and the rest above it, of `size` in all.
    size_t first_bin, bins, size;
    double width; //!< of the band, in bins
    double step;  //!< input samples per sample

private:
    void frame(const spectrogram& view, const region& where);
    void synthesise(double shift, buffer<cfloat>& out) const;

    void narrow(buffer<cfloat>& samples, size_t count) const;

    const spectrogram* d_view;
    double d_low; // the band's edge, in bins above frequency 0
    std::function<void(size_t row, float* out)> d_gains; // by bin
    size_t d_first_frame, d_last_frame, d_skipped, d_count, d_pairs;
    double d_origin;
    buffer<cfloat> d_samples, d_shifted;
    const cfloat* d_late;
};

} // namespace gr::ofdmsense::map
