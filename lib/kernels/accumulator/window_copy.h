// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "accumulator.h"

namespace gr::ofdmsense::kernel {

//! Sums nothing: a window's result is its own samples.
class window_copy : public accumulator
{
public:
    explicit window_copy(size_t length) : d_length(length) {}

    size_t item_bytes() const override { return d_length * sizeof(cfloat); }
    void add(const cfloat* z, size_t count) override
    {
        d_samples.insert(d_samples.end(), z, z + count);
    }
    void finish(void* item) override
    {
        std::copy(d_samples.begin(), d_samples.end(), static_cast<cfloat*>(item));
        restart();
    }
    void restart() override { d_samples.clear(); }

private:
    const size_t d_length;
    std::vector<cfloat> d_samples;
};

} // namespace gr::ofdmsense::kernel
