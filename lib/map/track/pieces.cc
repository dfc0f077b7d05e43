// SPDX-License-Identifier: GPL-3.0-or-later
#include "pieces.h"

#include <utility>

namespace gr::ofdmsense::map {

void piece_cutter::request(const piece_request& wanted)
{
    if (wanted.signal_id)
        d_requests.push_back(wanted);
    else
        d_every_count = wanted.sample_count;
}

void piece_cutter::restart()
{
    d_requests.clear();
    d_open.clear();
    d_last_id = 0;
}

void piece_cutter::cut(const std::vector<tracker::report>& reports, const cfloat* samples,
                       uint64_t origin, size_t count, std::vector<signal_piece>& finished)
{
    const auto report_of = [&](uint64_t id) {
        return std::find_if(
            reports.begin(), reports.end(),
            [&](const tracker::report& each) { return each.signal.id == id; });
    };
    const uint64_t known = d_last_id;
    for (const tracker::report& each : reports) {
        d_last_id = std::max(d_last_id, each.signal.id);
        if (each.signal.id > known && d_every_count)
            d_requests.push_back({each.signal.id, d_every_count});
    }
    for (const piece_request& wanted : std::exchange(d_requests, {}))
        if (const auto each = report_of(wanted.signal_id); each != reports.end()) {
            ofdm_signal signal = each->signal;
            signal.sample_start = std::max(signal.sample_start, origin);
            if (signal.sample_start > each->signal.sample_start)
                signal.timing = timing_from(each->latest, signal.sample_start);
            d_open.push_back({{signal, {}}, wanted.sample_count});
        }

    uint64_t room = most_held;
    for (const open_piece& piece : d_open)
        room -= piece.samples.size();
    std::vector<open_piece> growing;
    for (open_piece& piece : d_open) {
        // It has no report if it has proved to be a part of an older signal.
        const auto each = report_of(piece.signal.id);
        const bool ended = each != reports.end() && !each->signal.ongoing;
        uint64_t last = origin + count;
        if (ended)
            last = std::min(last, each->signal.sample_start + each->signal.sample_count);
        const uint64_t start = piece.signal.sample_start, held = piece.samples.size();
        const uint64_t size =
            std::min({piece.wanted, std::max(last, start) - start, held + room});
        if (size > held) {
            const cfloat* next = samples + (start + held - origin);
            piece.samples.insert(piece.samples.end(), next, next + (size - held));
            room -= size - held;
        }
        piece.samples.resize(size);
        piece.signal.sample_count = size;
        piece.signal.ongoing = !ended || start + size < last;
        if (!ended && each != reports.end() && size < piece.wanted &&
            start + size == last)
            growing.push_back(std::move(piece));
        else if (size)
            finished.push_back(std::move(piece));
    }
    d_open = std::move(growing);
}

} // namespace gr::ofdmsense::map
