// SPDX-License-Identifier: GPL-3.0-or-later
#include "break_reader.h"

#include <algorithm>

namespace gr::ofdmsense {
namespace {

double seconds_in(const pmt::pmt_t& value)
{
    if (!pmt::is_tuple(value) || pmt::length(value) != 2)
        return decision::unknown;
    return number_in(pmt::tuple_ref(value, 0)) + number_in(pmt::tuple_ref(value, 1));
}

} // namespace

break_reader::break_reader(const stream_start& start, double rate,
                           const coset_design& cosets)
    : d_start(start), d_rate(rate), d_period(std::max(cosets.period, 1u)),
      d_kept(std::max<size_t>(cosets.offsets.size(), 1))
{
}

bool break_reader::is_break(const gr::tag_t& tag) const
{
    return tag.key == keys().rx_freq || tag.key == keys().rx_time ||
           (d_period > 1 && tag.key == keys().ofdm_window);
}

void break_reader::restart(bool unlocked)
{
    d_place = {0, 0, 0, unlocked ? d_place.frequency : d_start.frequency,
               unlocked ? decision::unknown : d_start.time};
    d_unseen = d_settled = 0;
}

bool break_reader::breaks_at(const std::vector<gr::tag_t>& tags, uint64_t offset) const
{
    return offset >= d_unseen &&
           std::any_of(tags.begin(), tags.end(), [&](const auto& tag) {
               return tag.offset == offset && is_break(tag);
           });
}

void break_reader::enter(const std::vector<gr::tag_t>& tags, uint64_t offset)
{
    if (offset > 0) {
        d_place.breaks++;
        d_place.time = decision::unknown; // the gap's length is not known
    }
    for (const gr::tag_t& tag : tags) {
        if (tag.offset == offset && tag.key == keys().rx_freq)
            d_place.frequency = number_in(tag.value);
        if (tag.offset == offset && tag.key == keys().rx_time)
            d_place.time = seconds_in(tag.value);
    }
    const uint64_t periods = (d_start.settle + d_period - 1) / d_period;
    d_settled = offset + periods * d_kept;
    d_place.origin = d_settled / d_kept * d_period;
    if (periods)
        d_place.time += periods * d_period / d_rate;
    d_unseen = offset + 1;
    for (const gr::tag_t& tag : tags)
        if (tag.offset == offset && tag.key == keys().ofdm_window && is_break(tag))
            d_place = window_place::from_pmt(tag.value).value_or(d_place);
}

break_reader::run break_reader::next_run(const std::vector<gr::tag_t>& tags,
                                         uint64_t offset, uint64_t end) const
{
    for (const gr::tag_t& tag : tags)
        if (tag.offset > offset && is_break(tag))
            end = std::min(end, tag.offset);
    const bool settling = offset < d_settled;
    return {(settling ? std::min(end, d_settled) : end) - offset, settling};
}

} // namespace gr::ofdmsense
