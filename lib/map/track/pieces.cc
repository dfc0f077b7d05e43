// SPDX-License-Identifier: GPL-3.0-or-later
#include "pieces.h"

#include <utility>

namespace gr::ofdmsense::map {
namespace {

// Of the plan's interval: a signal's longest, and the marks of progress in one.
constexpr uint64_t longest_turn = 16, marks_in_a_turn = 16;

const tracker::report* report_of(const std::vector<tracker::report>& reports, uint64_t id)
{
    const auto found =
        std::find_if(reports.begin(), reports.end(),
                     [&](const tracker::report& each) { return each.signal.id == id; });
    return found == reports.end() ? nullptr : &*found;
}

ofdm_signal from_sample(const tracker::report& each, uint64_t start)
{
    ofdm_signal signal = each.signal;
    if (start > signal.sample_start)
        signal.timing = timing_from(each.latest, start);
    else
        signal.timing += signal.sample_start - start;
    signal.sample_start = start;
    signal.sample_count = 0;
    return signal;
}

ofdm_signal band_from(uint64_t start)
{
    ofdm_signal band;
    band.sample_start = start;
    band.offset_low = band.offset_high = 0;
    return band;
}

} // namespace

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
    d_turns.clear();
    d_last_id = d_next_band = d_last_mark = 0;
}

void piece_cutter::cut(const std::vector<tracker::report>& reports, const cfloat* samples,
                       uint64_t origin, size_t count, bool last,
                       std::vector<signal_piece>& finished)
{
    const uint64_t end = origin + count;
    const bool planned = !d_plan.counts.empty();
    open_requested(reports, origin);
    if (planned) {
        open_band(end);
        for (const tracker::report& each : reports)
            open_planned(each, origin, end);
        for (auto each = d_turns.begin(); each != d_turns.end();) {
            const tracker::report* own = report_of(reports, each->first);
            each = own && own->signal.ongoing ? std::next(each) : d_turns.erase(each);
        }
    }
    for (open_piece& piece : d_open)
        grow(piece, report_of(reports, piece.signal.id), end, last);
    copy(samples, origin);

    std::vector<open_piece> growing;
    for (open_piece& piece : d_open)
        if (!piece.finished)
            growing.push_back(std::move(piece));
        else if (piece.signal.sample_count)
            finished.push_back(std::move(piece));
    d_open = std::move(growing);

    const bool marks =
        d_plan.band_count && end - d_last_mark > d_plan.interval / marks_in_a_turn;
    if (planned && (last || marks)) {
        finished.push_back({band_from(d_last_mark = end), {}, true});
        finished.back().signal.ongoing = !last;
    }
}

void piece_cutter::open_requested(const std::vector<tracker::report>& reports,
                                  uint64_t origin)
{
    const uint64_t known = d_last_id;
    for (const tracker::report& each : reports) {
        d_last_id = std::max(d_last_id, each.signal.id);
        if (each.signal.id > known && d_every_count)
            d_requests.push_back({each.signal.id, d_every_count});
    }
    for (const piece_request& wanted : std::exchange(d_requests, {}))
        if (const tracker::report* each = report_of(reports, wanted.signal_id)) {
            const uint64_t start = std::max(each->signal.sample_start, origin);
            d_open.push_back({{from_sample(*each, start), {}}, wanted.sample_count});
        }
}

void piece_cutter::open_planned(const tracker::report& each, uint64_t origin,
                                uint64_t end)
{
    const ofdm_signal& signal = each.signal;
    const uint64_t count =
        signal.standard < d_plan.counts.size() ? d_plan.counts[signal.standard] : 0;
    if (!count)
        return;
    const uint64_t first =
        signal.sample_start - std::min(signal.sample_start, d_plan.margin);
    turn& next =
        d_turns.try_emplace(signal.id, turn{first, d_plan.interval}).first->second;
    next.start = std::max(next.start, origin);
    if (!signal.ongoing)
        end = std::min(end, signal.sample_start + signal.sample_count);
    while (next.start < end) {
        const uint64_t lead = std::max(signal.sample_start, next.start) - next.start;
        d_open.push_back({{from_sample(each, next.start), {}, true, lead}, count});
        next.start += d_plan.whole ? count : std::max(next.interval, count);
        next.interval = std::min(2 * next.interval, longest_turn * d_plan.interval);
    }
}

void piece_cutter::open_band(uint64_t end)
{
    const uint64_t count = d_plan.band_count;
    for (; count && d_next_band < end;
         d_next_band += d_plan.whole ? count : std::max(d_plan.interval, count))
        d_open.push_back({{band_from(d_next_band), {}, true}, count});
}

//! A signal has no report if it has proved to be a part of an older one.
void piece_cutter::grow(open_piece& piece, const tracker::report* each, uint64_t end,
                        bool last)
{
    ofdm_signal& own = piece.signal;
    const bool ended = each && !each->signal.ongoing;
    if (ended)
        end = std::min(end, each->signal.sample_start + each->signal.sample_count +
                                (piece.planned ? d_plan.margin : 0));
    if (each && piece.planned) { // the latest measurements are the best
        const ofdm_signal opened = std::exchange(own, each->signal);
        std::tie(own.sample_start, own.timing) =
            std::tie(opened.sample_start, opened.timing);
    }
    const uint64_t start = own.sample_start;
    own.sample_count = std::min(piece.wanted, std::max(end, start) - start);
    own.ongoing = !ended || start + own.sample_count < end;
    piece.finished =
        ended || last || (own.id && !each) || own.sample_count == piece.wanted;
}

//! Gives each piece the samples that it lacks, from one copy of those that overlap.
void piece_cutter::copy(const cfloat* samples, uint64_t origin)
{
    const auto first_of = [](const open_piece* piece) {
        return piece->signal.sample_start + piece->copied;
    };
    const auto end_of = [](const open_piece* piece) {
        return piece->signal.sample_start + piece->signal.sample_count;
    };
    std::vector<open_piece*> lacking;
    for (open_piece& piece : d_open) {
        while (piece.copied > piece.signal.sample_count) { // it has proved to end earlier
            size_t& count = piece.parts.back().count;
            const size_t extra =
                std::min<uint64_t>(count, piece.copied - piece.signal.sample_count);
            piece.copied -= extra;
            if (!(count -= extra))
                piece.parts.pop_back();
        }
        if (piece.copied < piece.signal.sample_count && (d_plan.copied || !piece.planned))
            lacking.push_back(&piece);
    }
    std::sort(lacking.begin(), lacking.end(),
              [&](auto* a, auto* b) { return first_of(a) < first_of(b); });
    for (auto next = lacking.begin(); next != lacking.end();) {
        const uint64_t first = first_of(*next);
        uint64_t end = end_of(*next);
        auto group = next;
        for (; next != lacking.end() && first_of(*next) < end; next++)
            end = std::max(end, end_of(*next));
        const auto block = std::make_shared<const std::vector<cfloat>>(
            samples + (first - origin), samples + (end - origin));
        for (; group != next; group++) {
            open_piece* piece = *group;
            piece->parts.push_back({block, size_t(first_of(piece) - first),
                                    size_t(end_of(piece) - first_of(piece))});
            piece->copied = piece->signal.sample_count;
        }
    }
}

} // namespace gr::ofdmsense::map
