// SPDX-License-Identifier: GPL-3.0-or-later
#include "guard.h"

namespace gr::ofdmsense::map {
namespace {

// Beyond a channel's edge, as shares of the narrowest width: well inside Wi-Fi's guard.
constexpr double guard_start = 0.05, guard_end = 0.16;
// A guard holds at most this much of the floor plus this share of the channels' skirts,
// and at most this share of the weaker channel.
constexpr double most_noise = 1.3, skirt_share = 0.03, most_share = 0.6;

} // namespace

std::optional<double> find_guard(const spectrogram& view, const region& box,
                                 const numerology& ofdm)
{
    const double per_carrier = view.size / ofdm.useful;
    const double narrowest =
        ofdm.carriers.empty() ? HUGE_VAL : ofdm.carriers[0] * per_carrier;
    if (box.width() < 1.5 * narrowest)
        return std::nullopt;
    const std::vector<float> levels = view.spectrum(box);
    const auto level = [&](double from, double to) {
        const size_t first = index_near(std::min(from, to), view.size - 1);
        const size_t end = std::max(index_near(std::max(from, to), view.size), first + 1);
        std::vector<float> some(levels.begin() + first, levels.begin() + end);
        return quantile(some, 0.5);
    };
    for (const double carriers : ofdm.carriers)
        for (const int inwards : {1, -1}) {
            const double width = carriers * per_carrier;
            if (width + narrowest / 2 > box.width())
                return std::nullopt;
            const double own = inwards > 0 ? box.low : box.high,
                         edge = own + inwards * width;
            const double start = edge + inwards * guard_start * narrowest;
            const double end = edge + inwards * guard_end * narrowest;
            const double guard = level(start, end), near = level(own, edge);
            const double far = level(end, inwards > 0 ? box.high : box.low);
            if (guard < most_noise * view.floor() + skirt_share * (near + far) &&
                guard < most_share * std::min(near, far))
                return (start + end) / 2;
        }
    return std::nullopt;
}

} // namespace gr::ofdmsense::map
