// SPDX-License-Identifier: GPL-3.0-or-later
#include "search.h"

#include "prefix_sums.h"
#include <atomic>
#include <future>
#include <numeric>
#include <thread>

namespace gr::ofdmsense::kernel {
namespace {

constexpr uint32_t resampler_frame = 256;
// Threads meet after each piece. Within it, a group's members take turns on runs that
// stay in cache.
constexpr size_t piece_samples = 1 << 19, run_samples = 1 << 15;
// Kept samples, about a millisecond of work, below which a thread costs more than it
// saves.
constexpr double work_per_thread = 5e5;
const double ln_10 = std::log(10.0);

} // namespace

search::search(const std::vector<search_member>& members, uint64_t window)
    : d_window(window), d_vote_counts(members.size())
{
    require(!members.empty() && window >= 1, "a search needs a standard and a window");
    for (const search_member& design : members) {
        require(design.weight > 0 && design.resampled > 0,
                "weights and steps must be positive");
        group& shared = group_for(design.resampled);
        auto sums =
            std::make_unique<prefix_sums>(design.test, best_loops(), shared.space);
        auto test = std::make_unique<blind_test>(design.test, best_loops(), shared.space);
        const blind_test* kept = test.get();
        chain sensor(design.sampler, std::move(sums), std::move(test));
        sensor.trust_input(); // note_content() looks once for all
        shared.members.push_back(
            {std::move(sensor), kept, uint32_t(d_weights.size()), {}});
        d_weights.push_back(design.weight);
        const framing& shape = design.sampler.shape;
        d_periods.push_back(design.test.period * shape.step * design.resampled);
        shared.cost += shape.rows / (shape.samples_in(1) * design.resampled);
        const double samples = shape.samples_in(shape.frames) + resampler_frame + 2;
        d_latency = std::max<uint64_t>(d_latency, std::ceil(samples * design.resampled));
    }
}

search::group& search::group_for(double step)
{
    for (group& shared : d_groups)
        if (shared.step == step)
            return shared;
    group& shared = d_groups.emplace_back();
    shared.step = step;
    shared.cost = 0;
    if (step != 1) {
        sampler_design all;
        all.shape = {resampler_frame, resampler_frame, 1, step};
        all.positions.resize(resampler_frame);
        std::iota(all.positions.begin(), all.positions.end(), 0);
        shared.resampler.emplace(all, sample_format::cf32);
        shared.resampler->trust_input();
        shared.samples.resize(run_samples);
    }
    return shared;
}

void search::process(const cfloat* x, size_t count, double pfa,
                     std::vector<decision>& results)
{
    while (count) {
        const size_t piece = std::min(count, piece_samples);
        note_content(x, piece);
        run_groups(x, piece);
        for (group& shared : d_groups)
            for (member& source : shared.members)
                collect(shared, source);
        while ((d_first + 1) * d_window + d_latency <= d_samples)
            results.push_back(close_first(pfa));
        x += piece;
        count -= piece;
    }
}

void search::flush(double pfa, std::vector<decision>& results)
{
    while ((d_first + 1) * d_window <= d_samples)
        results.push_back(close_first(pfa));
    for (group& shared : d_groups) {
        if (shared.resampler)
            shared.resampler->restart();
        for (member& source : shared.members)
            source.sensor.restart();
    }
    d_open.clear();
    d_samples = d_first = 0;
}

void search::run_groups(const cfloat* x, size_t count)
{
    std::atomic<size_t> next = 0;
    const auto work = [&] {
        for (size_t g; (g = next++) < d_groups.size();)
            run(d_groups[g], x, count);
    };
    double cost = 0;
    for (const group& shared : d_groups)
        cost += shared.cost * count;
    static const size_t cores = std::thread::hardware_concurrency();
    const size_t threads =
        std::min({cores, d_groups.size(), size_t(cost / work_per_thread)});
    std::vector<std::future<void>> helpers;
    while (helpers.size() + 1 < threads)
        helpers.push_back(std::async(std::launch::async, work));
    work();
    for (auto& helper : helpers)
        helper.get();
}

void search::run(group& shared, const cfloat* x, size_t count)
{
    while (count) {
        const cfloat* samples = x;
        size_t consumed = std::min(count, run_samples), length = consumed;
        if (shared.resampler) {
            const auto done = shared.resampler->process(
                x, count, shared.samples.data(), shared.samples.size() / resampler_frame);
            samples = shared.samples.data();
            consumed = done.consumed;
            length = done.frames * resampler_frame;
        }
        for (member& source : shared.members)
            source.sensor.process(samples, length, source.results);
        x += consumed;
        count -= consumed;
    }
}

void search::note_content(const cfloat* x, size_t count)
{
    static const simd_loops& loops = best_loops();
    while (count) {
        const size_t part = std::min<uint64_t>(count, d_window - d_samples % d_window);
        window_status& status = window_at(d_samples / d_window).status;
        if (!loops.all_finite(floats(x), 2 * part))
            status = window_status::invalid;
        else if (status == window_status::silent &&
                 std::any_of(x, x + part, [](cfloat value) { return value != 0.0f; }))
            status = window_status::ok;
        x += part;
        count -= part;
        d_samples += part;
    }
}

void search::collect(const group& shared, member& source)
{
    for (decision result : source.results) {
        const uint64_t start = std::llround(result.sample_start * shared.step);
        const uint64_t end =
            std::llround((result.sample_start + result.sample_count) * shared.step);
        result.busy_start = start;
        result.busy_count = end - start;
        result.timing =
            result.timing * shared.step - (shared.resampler ? interpolator::delay : 0);
        result.standard = source.standard;
        uint64_t first = (start + end) / 2 / d_window, last = first + 1;
        if (end - start > d_window) {
            first = (start + d_window / 2) / d_window;
            last = (end + d_window / 2) / d_window;
        }
        for (uint64_t index = first; index < last; index++)
            window_at(index).votes.push_back(
                {result, source.test->log_p_value(result.statistic)});
    }
    source.results.clear();
}

search::open_window& search::window_at(uint64_t index)
{
    while (index - d_first >= d_open.size())
        d_open.emplace_back();
    return d_open[index - d_first];
}

decision search::close_first(double pfa)
{
    open_window window = std::move(window_at(d_first));
    d_open.pop_front();

    // The standards that voted share the false-alarm rate by weight, and each splits its
    // share evenly among its votes.
    std::fill(d_vote_counts.begin(), d_vote_counts.end(), 0);
    for (const vote& cast : window.votes)
        d_vote_counts[cast.result.standard]++;
    // In a fixed order: the votes' own follows how the stream was cut.
    double weights = 0;
    for (size_t standard = 0; standard < d_weights.size(); standard++)
        weights += d_vote_counts[standard] ? d_weights[standard] : 0;
    const vote* best = nullptr;
    for (vote& cast : window.votes) {
        const uint32_t standard = cast.result.standard;
        cast.log_p_value +=
            std::log(d_vote_counts[standard] * weights / d_weights[standard]);
        const auto rank = [](const vote& v) {
            return std::tuple(v.log_p_value, v.result.standard, v.result.busy_start);
        };
        if (!best || rank(cast) < rank(*best))
            best = &cast;
    }

    decision result;
    const bool judged = best && window.status == window_status::ok;
    if (judged)
        result = best->result;
    result.status = window.status;
    result.sample_start = d_first++ * d_window;
    result.sample_count = d_window;
    result.threshold = -std::log10(pfa);
    result.statistic = judged ? std::max(0.0, -best->log_p_value / ln_10) : 0;
    result.p_value = std::pow(10, -result.statistic);
    result.occupied = result.statistic > result.threshold;

    const uint64_t window_end = result.sample_start + d_window;
    uint64_t start = result.occupied ? window_end : result.sample_start;
    uint64_t end = result.occupied ? result.sample_start : window_end;
    for (const vote& cast : window.votes)
        if (result.occupied && cast.result.standard == result.standard &&
            -cast.log_p_value / ln_10 > result.threshold) {
            start = std::min(start, cast.result.busy_start);
            end = std::max(end, cast.result.busy_start + cast.result.busy_count);
        }
    // A standard's short window may reach a little way out; its long one says no more
    // than that this window is busy.
    if (!result.occupied || result.busy_count > d_window) {
        start = result.sample_start;
        end = window_end;
    }
    result.timing += double(result.busy_start) - double(start);
    result.busy_start = start;
    result.busy_count = end - start;
    if (!result.occupied) { // the best fit to noise means nothing
        result.standard = d_weights.size();
        result.timing = result.carrier_offset = decision::unknown;
    } else {
        const double period = d_periods[result.standard];
        result.timing -= period * std::floor(result.timing / period);
    }
    return result;
}

} // namespace gr::ofdmsense::kernel
