// SPDX-License-Identifier: GPL-3.0-or-later
#include "scan_schedule.h"

namespace gr::ofdmsense::map {
namespace {

constexpr size_t first_interval = 8;
// Of log powers.
constexpr double column_variance = 0.5, change_errors = 5, least_change = 0.03;
// An analogue carrier's columns swing with its programme, if they are fewer than this and
// stand this far over the floor.
constexpr size_t swinging_columns = 16;
constexpr double swinging_ratio = 2;

} // namespace

scan_schedule::scan_schedule(size_t most_apart)
    : d_longest(std::max(most_apart, first_interval)), d_interval(first_interval)
{
}

void scan_schedule::stay_alert() { d_interval = first_interval; }

bool scan_schedule::is_due(const spectrogram& view)
{
    std::vector<double> levels;
    for (size_t c = 0; c < view.columns; c++)
        levels.push_back(std::log(view.steady_column(c) / view.floor()));
    const bool changed = !has_scanned() || has_risen(levels, view.frames());
    if (!changed && ++d_unscanned < d_interval)
        return false;
    d_interval = changed ? first_interval : std::min(2 * d_interval, d_longest);
    d_levels = levels;
    d_unscanned = 0;
    return true;
}

bool scan_schedule::has_risen(const std::vector<double>& levels, size_t frames) const
{
    for (size_t width = 1; width <= levels.size() / 8; width *= 4) {
        const double error = std::sqrt(column_variance / (frames * width));
        for (size_t first = 0; first + width <= levels.size(); first += width) {
            double rise = 0;
            for (size_t c = first; c < first + width; c++)
                rise += (levels[c] - d_levels[c]) / width;
            const bool swings = width < swinging_columns &&
                                d_levels[first + width / 2] > std::log(swinging_ratio);
            if (!swings && rise > change_errors * error + least_change)
                return true;
        }
    }
    return false;
}

} // namespace gr::ofdmsense::map
