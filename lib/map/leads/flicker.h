// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/spectrum/spectrogram.h"

namespace gr::ofdmsense::map {

//! Tells a steady carrier's flicker from bursts. FM swings into its own skirts hundreds
//! of times in a stretch, and each time looks like a burst.
class flicker
{
public:
    explicit flicker(const spectrogram& view);

    //! Takes a stretch's steady bands. With `afresh`, it forgets the stretches before.
    void begin(const std::vector<region>& bands, bool afresh);
    //! Whether a box on a steady band is like several there that showed nothing.
    bool explains(const region& box) const;
    //! Notes what a closer look at a box showed.
    void note(const region& box, bool held_a_signal);

private:
    struct column {
        bool steady = false, fruitful = false;
        size_t failures = 0;
        double widest = 0, longest = 0; // of those
    };
    size_t middle_of(const region& box) const;

    const spectrogram& d_view;
    std::vector<column> d_columns;
};

} // namespace gr::ofdmsense::map
