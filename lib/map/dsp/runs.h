// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <vector>

namespace gr::ofdmsense::map {

//! Indices from `first` up to `end`.
struct run {
    size_t first, end;
    double score;

    size_t length() const { return end - first; }
};

//! The runs that give the largest total of `scores`, if each edge between two costs
//! `price`.
std::vector<run> best_runs(const std::vector<double>& scores, double price);

} // namespace gr::ofdmsense::map
