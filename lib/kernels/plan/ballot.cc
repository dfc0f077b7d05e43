// SPDX-License-Identifier: GPL-3.0-or-later
#include "ballot.h"

#include "kernels/detector/statistic.h"
#include "kernels/simd/simd.h"

namespace gr::ofdmsense::kernel {
namespace {

const double ln_10 = std::log(10.0);
// A vote is slow from this many windows.
constexpr double slow_windows = 1.5;

const decision* strongest(const std::vector<decision>& votes, window_status status)
{
    // The votes' own order follows how the stream was cut, so it must not break a tie.
    const auto rank = [](const decision& v) {
        return std::tuple(v.log_p, v.standard, v.busy_start);
    };
    const decision* best = nullptr;
    for (const decision& vote : votes)
        if (vote.status == status && (!best || rank(vote) < rank(*best)))
            best = &vote;
    return best;
}

} // namespace

void ballot::read(const cfloat* x, size_t count)
{
    static const simd_loops& loops = best_loops();
    while (count) {
        const size_t part = std::min<uint64_t>(count, d_window - d_samples % d_window);
        open_window& window = window_at(d_samples / d_window);
        if (d_samples % d_window == 0)
            window.first = *x;
        if (!loops.all_finite(floats(x), 2 * part))
            window.status = window_status::invalid;
        else if (window.status == window_status::silent &&
                 std::any_of(x, x + part, [&](cfloat v) { return v != window.first; }))
            window.status = window_status::ok;
        x += part;
        count -= part;
        d_samples += part;
    }
}

void ballot::cast(const decision& vote)
{
    const uint64_t start = vote.busy_start, end = start + vote.busy_count;
    uint64_t first = (start + end) / 2 / d_window, last = first + 1;
    if (vote.busy_count > d_window) {
        first = (start + d_window / 2) / d_window;
        last = (end + d_window / 2) / d_window;
    }
    for (uint64_t index = first; index < last; index++)
        window_at(index).votes.push_back(vote);
}

void ballot::close(uint64_t wait, double pfa, std::vector<decision>& results)
{
    while ((d_first + 1) * d_window + wait <= d_samples)
        results.push_back(close_first(pfa));
}

void ballot::restart()
{
    d_open.clear();
    d_samples = d_first = 0;
}

ballot::open_window& ballot::window_at(uint64_t index)
{
    while (index - d_first >= d_open.size())
        d_open.emplace_back();
    return d_open[index - d_first];
}

//! The members that voted share the false-alarm rate by weight, and each splits its share
//! evenly among its votes. Returns whether every member had its look.
bool ballot::share_out(std::vector<decision>& votes)
{
    for (voter& member : d_voters)
        member.votes = 0;
    bool whole = true;
    for (const decision& vote : votes) {
        d_voters[vote.standard].votes++;
        whole &= vote.status != window_status::invalid;
    }
    double weights = 0;
    for (const voter& member : d_voters) {
        weights += member.votes ? member.weight : 0;
        whole &= member.votes > 0 || member.on_call;
    }
    for (decision& vote : votes) {
        const voter& member = d_voters[vote.standard];
        vote.log_p += std::log(member.votes * weights / member.weight);
    }
    return whole;
}

//! What chance could have given counts for nothing, and more leaves the window not free.
void ballot::withdraw_slow_votes(std::vector<decision>& votes) const
{
    for (decision& vote : votes)
        if (vote.status == window_status::ok && vote.log_p < 0 &&
            vote.busy_count > slow_windows * d_window && !is_borne_out(vote)) {
            if (vote.log_p < unfree_log_p)
                vote.status = window_status::periodic;
            else
                vote.log_p = 0;
        }
}

decision ballot::close_first(double pfa)
{
    open_window window = std::move(window_at(d_first));
    d_open.pop_front();
    const bool whole = share_out(window.votes);
    if (is_borne_out)
        withdraw_slow_votes(window.votes);
    const decision* best = strongest(window.votes, window_status::ok);
    const decision* refused = strongest(window.votes, window_status::periodic);

    decision result;
    if (best && window.status == window_status::ok)
        result = *best;
    result.status = window.status;
    result.sample_start = d_first++ * d_window;
    result.sample_count = d_window;
    result.log_p = std::min(result.log_p, 0.0);
    result.statistic = std::abs(result.log_p) / ln_10;
    decide(result, -std::log10(pfa));
    if (result.free && refused && refused->log_p < std::log(pfa))
        result.status = window_status::periodic;
    else if (result.free && !(whole && best))
        result.status = window_status::partial;
    result.free &= result.status == window_status::ok;
    locate(window.votes, result);
    return result;
}

//! Sets the busy part of a decided window, and the timing within that.
void ballot::locate(const std::vector<decision>& votes, decision& result) const
{
    uint64_t start = result.sample_start, end = start + d_window;
    // A member's short window may reach a little way out; its long one says no more than
    // that this window is busy.
    if (result.occupied && result.busy_count <= d_window) {
        start = result.busy_start;
        end = start + result.busy_count;
        for (const decision& vote : votes)
            if (vote.standard == result.standard && vote.status == window_status::ok &&
                -vote.log_p / ln_10 > result.threshold) {
                start = std::min(start, vote.busy_start);
                end = std::max(end, vote.busy_start + vote.busy_count);
            }
    }
    result.timing += double(result.busy_start) - double(start);
    result.busy_start = start;
    result.busy_count = end - start;
    if (result.occupied) {
        const double period = d_voters[result.standard].period;
        result.timing -= period * std::floor(result.timing / period);
    } else { // the best fit to noise means nothing
        result.standard = d_voters.size();
        result.timing = result.carrier_offset = decision::unknown;
    }
}

} // namespace gr::ofdmsense::kernel
