// SPDX-License-Identifier: GPL-3.0-or-later
#include "viterbi.h"

#include "kernels/support.h"
#include <array>
#include <bitset>

namespace gr::ofdmsense::map {

void viterbi(const float* soft, size_t count, const std::vector<unsigned>& generators,
             uint8_t* bits)
{
    // A state is the last six inputs, with the newest highest. A branch adds a seventh.
    constexpr size_t states = 64, most_generators = 4;
    kernel::require(!generators.empty() && generators.size() <= most_generators,
                    "a code has one to four generators");
    float signs[most_generators][2 * states];
    for (size_t g = 0; g < generators.size(); g++)
        for (size_t branch = 0; branch < 2 * states; branch++)
            signs[g][branch] =
                std::bitset<7>(branch & generators[g]).count() % 2 ? -1 : 1;

    std::array<float, states> metrics = {};
    std::vector<std::array<uint8_t, states>> oldest(count);
    for (size_t step = 0; step < count; step++) {
        float branches[2 * states];
        for (size_t branch = 0; branch < 2 * states; branch++)
            branches[branch] = metrics[branch % states];
        for (size_t g = 0; g < generators.size(); g++, soft++)
            for (size_t branch = 0; branch < 2 * states; branch++)
                branches[branch] += *soft * signs[g][branch];
        for (size_t state = 0; state < states; state++) {
            oldest[step][state] = branches[2 * state + 1] > branches[2 * state];
            metrics[state] = std::max(branches[2 * state], branches[2 * state + 1]);
        }
    }
    size_t state = std::max_element(metrics.begin(), metrics.end()) - metrics.begin();
    for (size_t step = count; step--;) {
        bits[step] = state / (states / 2);
        state = (2 * state + oldest[step][state]) % states;
    }
}

} // namespace gr::ofdmsense::map
