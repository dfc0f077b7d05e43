// SPDX-License-Identifier: GPL-3.0-or-later
#include "window_reader.h"

#include <utility>

namespace gr::ofdmsense {

window_reader::window_reader(std::unique_ptr<kernel::accumulator> sums,
                             const framing& shape, bool link, gr::logger_ptr logger)
    : d_feed(std::move(sums), shape), d_shape(shape), d_link(link),
      d_logger(std::move(logger))
{
}

window_reader::step window_reader::read(const std::vector<gr::tag_t>& tags,
                                        const gr_complex* z, uint64_t offset,
                                        uint64_t end, void* item)
{
    for (const gr::tag_t& tag : tags) {
        if (tag.key == keys().ofdm_window && tag.offset == offset)
            open_window(tag.value);
        else if (tag.key == keys().ofdm_window && tag.offset > offset)
            end = std::min(end, tag.offset);
    }
    if (d_link && !d_place) {
        skip(end - offset);
        return {end - offset, false, {}};
    }
    const size_t consumed = d_feed.add(z, end - offset);
    if (d_feed.lacking())
        return {consumed, false, {}};
    if (d_link && !ends_window(tags, offset + consumed - 1)) {
        drop_window();
        return {consumed, false, {}};
    }
    d_feed.finish(item);
    return {consumed, true, std::exchange(d_place, std::nullopt)};
}

void window_reader::restart()
{
    d_feed.restart();
    d_place.reset();
    d_untagged = 0;
}

void window_reader::open_window(const pmt::pmt_t& value)
{
    const auto place = window_place::from_pmt(value);
    // A window cut short by a break at the radio is not the link's fault.
    if (d_link && d_place && place && place->breaks == d_place->breaks)
        drop_window();
    restart();
    d_place = place;
}

bool window_reader::ends_window(const std::vector<gr::tag_t>& tags, uint64_t offset) const
{
    return std::any_of(tags.begin(), tags.end(), [&](const gr::tag_t& tag) {
        return tag.offset == offset && tag.key == keys().ofdm_window_end &&
               pmt::equal(tag.value, d_place->seal(d_shape));
    });
}

void window_reader::skip(size_t count)
{
    // Joining a stream midway skips up to a window; much more, and no tags are coming.
    const uint64_t patience = 4 * uint64_t(d_shape.rows) * d_shape.frames;
    if (d_untagged <= patience && (d_untagged += count) > patience)
        d_logger->warn(
            "no window tags arrive: turn on Link at the sampler, and Pass Tags "
            "at both ends of the connection");
}

void window_reader::drop_window()
{
    if (!d_broken++)
        d_logger->warn("dropped an incomplete window: the link lost data, or its two "
                       "ends are configured differently");
    restart();
}

} // namespace gr::ofdmsense
