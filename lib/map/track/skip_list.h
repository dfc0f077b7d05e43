// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/model/candidate.h"

namespace gr::ofdmsense::map {

//! The looks since the last scan, so that the like of those that gave no signal can be
//! skipped.
class skip_list
{
public:
    explicit skip_list(const spectrogram& view) : d_view(view) {}

    void clear() { d_looks.clear(); }
    void forget(candidate_source source);
    //! Takes the segment's bands of steady power, and forgets those that have gone.
    void note_steady_bands(const std::vector<region>& bands);
    void note_look(const proposal& done, bool fruitful);
    bool skips(const proposal& next) const;

private:
    struct look {
        candidate_source source;
        region where;
        bool fruitful;
    };

    //! After how many failures at its place a proposal is skipped, or 0 if it never is.
    size_t patience_with(const proposal& next) const;
    bool is_same_place(const proposal& next, const region& earlier) const;

    const spectrogram& d_view;
    std::vector<look> d_looks;
    std::vector<bool> d_on_a_carrier; // by column
};

} // namespace gr::ofdmsense::map
