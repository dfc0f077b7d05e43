// SPDX-License-Identifier: GPL-3.0-or-later
// What a receiver adds to its own noise: a DC offset, a hump around it, and weak tones.
#pragma once

#include "map/dsp/runs.h"
#include "map/dsp/spectrogram.h"
#include "noise_floor.h"

namespace gr::ofdmsense::map {

//! What the samples' mean puts in each bin.
std::vector<float> dc_spectrum(const spectrogram& view);

//! Whether some bins hold only the wander of the DC offset: they are weak, and fall from
//! the centre as flicker noise does. The `spectrum` is without the offset itself, `dc`.
bool is_dc_hump(const run& bins, const std::vector<float>& spectrum, double draws,
                const std::vector<float>& dc, const noise_floor& floor);

//! Whether a steady hump is too slow, or too weak, to be a narrow signal on the centre.
//! `rate` is in S/s, or NaN.
bool is_flicker(const spectrogram& view, const run& bins,
                const std::vector<float>& spectrum, const noise_floor& floor,
                double rate);

//! Those of some `runs` that are pure tones, and too weak to tell from the receiver's
//! own. `rate` is in S/s, or NaN.
std::vector<run> weak_tones(const spectrogram& view, const std::vector<run>& runs,
                            const std::vector<float>& spectrum, const noise_floor& floor,
                            double rate);

} // namespace gr::ofdmsense::map
