// SPDX-License-Identifier: GPL-3.0-or-later
#include "exciser.h"

namespace gr::ofdmsense::map {
namespace {

// A signal with this share of the band can spare the wide notches of a short filter.
constexpr double wide_signal_share = 1.0 / 8;
constexpr size_t short_filter_parts = 4;

} // namespace

void exciser::begin(size_t count, bool mapped)
{
    std::tie(d_count, d_mapped) = std::tie(count, mapped);
    if (mapped) {
        d_excising.reset();
        d_muting.reset();
    }
}

const cfloat* exciser::excised(size_t first, size_t end)
{
    const spectrogram& view = d_front.view();
    if (d_mapped) {
        d_was_needed =
            excise(view, kept_signals(), d_front.samples(), first, end, d_samples);
    } else if (d_was_needed) {
        if (!d_excising)
            d_excising.emplace(steady_gains(view, kept_signals(), false),
                               taps_for_the_strongest());
        d_excising->apply(d_front.samples(), d_count, first, end, d_samples);
    }
    return d_was_needed ? d_samples.data() : nullptr;
}

const cfloat* exciser::muted(size_t first, size_t end)
{
    const spectrogram& view = d_front.view();
    if (d_mapped)
        return mute(view, kept_signals(), d_front.samples(), first, end, d_samples)
                   ? d_samples.data()
                   : nullptr;
    if (!view.has_noise())
        return nullptr;
    if (!d_muting)
        d_muting.emplace(steady_gains(view, kept_signals(), true), view.size);
    d_muting->apply(d_front.samples(), d_count, first, end, d_samples);
    return d_samples.data();
}

std::vector<kept_signal> exciser::kept_signals() const
{
    std::vector<kept_signal> signals;
    for (const detection& each : d_listed)
        signals.push_back(
            {each.where, float(each.power), each.strength(), d_design[each.id].packets});
    return signals;
}

size_t exciser::taps_for_the_strongest() const
{
    const size_t size = d_front.view().size;
    const detection* signal = strongest_of(d_listed);
    return signal && signal->where.width() > wide_signal_share * size
               ? size / short_filter_parts
               : size;
}

} // namespace gr::ofdmsense::map
