// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/dsp/spectrogram.h"
#include <gnuradio/ofdmsense/ofdm_signal.h>
#include <optional>

namespace gr::ofdmsense::map {

//! How far a candidate comes from stronger signals. Without any, nothing is known.
struct origin {
    static constexpr double most_derived = 0.5, least_edge = 0.5;

    //! The share of its CPs' correlation that images and distortion of those explain.
    double derived = NAN;
    emission_kind kind = emission_kind::distortion; //!< which explains more
    //! If it lies beside one with its timing: the step in the spectrum at its sharper
    //! edge, over what its SNR would give.
    double edge = NAN;
    //! What is left of its band's power per cell, if it is derived. The noise is no more.
    double left = NAN;
    region source = {}; //!< the strongest band
    //! A part of its band that holds something else, where the rest is derived.
    std::optional<region> remainder = {};

    bool is_derived() const { return derived > most_derived; }
    bool is_artefact() const { return is_derived() || edge < least_edge; }
};

} // namespace gr::ofdmsense::map
