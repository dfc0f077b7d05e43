// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/support.h"
#include <cmath>
#include <gnuradio/ofdmsense/map_design.h>

namespace gr::ofdmsense {

//! Gives decisions and signals their power in dBm.
class calibrator
{
public:
    explicit calibrator(const power_calibration& table)
        : d_frequencies(table.frequencies), d_offsets(table.offsets)
    {
        kernel::require(d_offsets.size() < 2 ||
                            (d_frequencies.size() == d_offsets.size() &&
                             std::is_sorted(d_frequencies.begin(), d_frequencies.end())),
                        "a calibration needs a rising frequency for each offset");
    }

    template <class Record>
    void operator()(Record& record) const
    {
        record.power_dbm = record.power_dbfs + offset_at(record.frequency);
    }

private:
    double offset_at(double frequency) const
    {
        if (d_offsets.size() == 1)
            return d_offsets[0];
        if (d_offsets.empty() || std::isnan(frequency))
            return NAN;
        const size_t next =
            std::upper_bound(d_frequencies.begin(), d_frequencies.end(), frequency) -
            d_frequencies.begin();
        if (next == 0 || next == d_offsets.size())
            return next ? d_offsets.back() : d_offsets.front();
        const double share = (frequency - d_frequencies[next - 1]) /
                             (d_frequencies[next] - d_frequencies[next - 1]);
        return d_offsets[next - 1] + share * (d_offsets[next] - d_offsets[next - 1]);
    }

    const std::vector<double> d_frequencies, d_offsets;
};

} // namespace gr::ofdmsense
