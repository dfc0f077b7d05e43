// SPDX-License-Identifier: GPL-3.0-or-later
#include "plan.h"

#include "kernels/parallel.h"
#include <numeric>
#include <utility>

namespace gr::ofdmsense::kernel {
namespace {

// Threads meet after each piece. Within it, a group's members take turns on runs that
// stay in cache.
constexpr size_t piece_samples = 1 << 19, run_samples = 1 << 15;
// Hints that noise gives in a window, whatever the Pfa.
constexpr double hint_rate = 1e-3;
// Of the plan's window: a member's that is no longer is brief.
constexpr double brief_share = 1.0 / 8;
// Input samples in an interpolator's block. One that a piece's end cuts is copied.
constexpr double resampler_span = 4096;
constexpr size_t most_threads = 4;

//! Groups are dealt out to so many threads. Those of one thread share their working
//! space.
size_t thread_count()
{
    static const size_t count = std::clamp<size_t>(usable_cores(), 1, most_threads);
    return count;
}

} // namespace

plan::plan(const plan_design& design, sample_format format)
    : d_format(format), d_member_format(design.pooled ? sample_format::cf32 : format),
      d_hinting(!design.map.kinds.empty()), d_members(design.members.size())
{
    const uint64_t window = design.window.samples_in(design.window.frames);
    require(!design.members.empty() && window >= 1, "a plan needs a member and a window");
    require(design.pooled ||
                (design.members.size() == 1 && design.members[0].resampled == 1),
            "only one member on the input's own clock can do without pooling");
    if (design.pooled)
        d_ballot.emplace(window);
    if (d_member_format != format)
        d_converted.resize(piece_samples);
    double weights = 0;
    uint64_t on_time = 0;
    for (const plan_member& each : design.members)
        weights += each.weight;
    for (uint32_t index = 0; index < design.members.size(); index++) {
        const plan_member& each = design.members[index];
        require(each.weight > 0 && each.resampled > 0,
                "weights and steps must be positive");
        group& shared = group_for(each.resampled);
        const framing& shape = each.sampler.shape;
        const double samples = shape.samples_in(shape.frames);
        const double votes = window / (samples * each.resampled);
        const double share = each.weight / weights / std::max(votes, 1.0);
        const bool on_call = each.on_call && design.pooled && d_hinting;
        const bool brief =
            design.pooled && design.map.unlisted && !on_call && votes * brief_share >= 1;
        member& source = shared.members.emplace_back(
            member{index, std::log(hint_rate * share), on_call, brief});
        if (d_ballot)
            d_ballot->enrol(each.weight, on_call);
        if (on_call) {
            source.design = std::make_unique<plan_member>(each);
        } else {
            equip(shared, source, each);
            d_cost += shape.rows / (shape.samples_in(1) * each.resampled);
        }
        if (!d_ballot)
            continue;
        const uint64_t wait = std::ceil((samples + resampler_frame + 2) * each.resampled);
        d_latency = std::max(d_latency, wait);
        on_time = std::max(on_time, brief * wait);
    }
    if (on_time)
        d_cycle = {window, on_time};
    restart();
}

void plan::equip(group& shared, member& source, plan_member design)
{
    if (design.complete)
        design.complete(design.sampler, design.test);
    const double period = timing_period(design.test) * design.sampler.shape.step;
    source.sensor = std::make_unique<chain>(std::move(design.sampler), d_member_format,
                                            make_stages(design.test, shared.space));
    if (shared.resampler)
        shared.samples.resize(run_samples);
    if (!d_ballot)
        return;
    d_ballot->set_period(source.index, period * design.resampled);
    source.sensor->trust_input(); // the ballot looks once for all
}

plan::group& plan::group_for(double step)
{
    for (group& shared : d_groups)
        if (shared.step == step)
            return shared;
    group& shared = d_groups.emplace_back();
    shared.step = step;
    shared.space = d_groups[(d_groups.size() - 1) % thread_count()].space;
    if (step != 1) {
        sampler_design all;
        const uint32_t frame =
            std::clamp<double>(resampler_span / step, 1, resampler_frame);
        all.shape = {frame, frame, 1, step};
        all.positions.resize(frame);
        std::iota(all.positions.begin(), all.positions.end(), 0);
        shared.resampler.emplace(all, sample_format::cf32);
        shared.resampler->trust_input();
    }
    return shared;
}

void plan::set_pfa(double pfa)
{
    if (pfa != d_pfa)
        d_threshold = threshold(d_pfa = pfa);
}

double plan::threshold(double pfa) const
{
    return d_ballot ? -std::log10(pfa) : d_groups[0].members[0].sensor->threshold(pfa);
}

void plan::process(const void* in, size_t count, std::vector<decision>& results)
{
    for (size_t done = 0, piece; done < count; done += piece) {
        piece = std::min(count - done, piece_samples);
        if (d_cycle && !d_duties.only) {
            const duty_cycle::phase now = d_cycle->at(d_samples, d_duties);
            piece = std::min<uint64_t>(piece, now.end - d_samples);
            if (std::exchange(d_cycle_on, now.on) != now.on)
                wake_members();
        }
        const void* x = static_cast<const char*>(in) + done * item_size(d_format);
        if (d_member_format != d_format) {
            to_floats(d_format, x, piece, d_converted.data());
            x = d_converted.data();
        }
        if (d_ballot)
            d_ballot->read(static_cast<const cfloat*>(x), piece);
        const size_t threads = std::min(thread_count(), d_groups.size());
        in_parallel(threads, d_duties.only ? 0 : d_cost * piece, [&](size_t first) {
            for (size_t g = first; g < d_groups.size(); g += threads)
                run(d_groups[g], x, piece);
        });
        d_samples += piece;
        collect(results);
    }
}

void plan::process_compressed(const cfloat* z, size_t count,
                              std::vector<decision>& results)
{
    require(!d_ballot, "a pooled plan has no single matrix");
    member& only = d_groups[0].members[0];
    only.sensor->process_compressed(z, count, only.votes);
    collect(results);
}

void plan::check_slow_votes(std::function<bool(const decision&)> is_borne_out)
{
    if (d_ballot)
        d_ballot->is_borne_out = std::move(is_borne_out);
}

void plan::close(std::vector<decision>& results)
{
    if (d_ballot)
        d_ballot->close(d_latency, d_pfa, results);
}

void plan::flush(std::vector<decision>& results)
{
    if (d_ballot)
        d_ballot->close(0, d_pfa, results);
    restart();
}

void plan::restart()
{
    if (d_ballot)
        d_ballot->restart();
    d_samples = 0;
    for (group& shared : d_groups)
        shared.resting = true;
    assign({});
}

void plan::assign(duties next)
{
    d_duties = std::move(next);
    d_duties.called.resize(d_members);
    wake_members();
}

void plan::wake_members()
{
    for (group& shared : d_groups) {
        if (shared.resting) {
            if (shared.resampler)
                shared.resampler->restart();
            shared.origin = d_samples;
            shared.fed = 0;
        }
        bool needed = false;
        for (member& source : shared.members) {
            const bool spare =
                source.on_call || (source.brief ? !d_cycle_on : d_duties.flooded);
            const bool rests = d_duties.only ? source.index != *d_duties.only
                                             : spare && !d_duties.called[source.index];
            if (!rests && !source.sensor)
                equip(shared, source, std::move(*source.design));
            if ((shared.resting || source.resting) && !rests) {
                source.sensor->restart();
                source.origin = shared.fed;
            }
            source.resting = rests;
            needed |= !source.resting;
        }
        shared.resting = !needed;
    }
}

void plan::run(group& shared, const void* x, size_t count) const
{
    while (count && !shared.resting) {
        const void* samples = x;
        size_t consumed = d_ballot ? std::min(count, run_samples) : count;
        size_t length = consumed;
        if (shared.resampler) {
            const size_t frame = shared.resampler->shape().frame;
            const auto done = shared.resampler->process(x, count, shared.samples.data(),
                                                        shared.samples.size() / frame);
            samples = shared.samples.data();
            consumed = done.consumed;
            length = done.frames * frame;
        }
        for (member& source : shared.members)
            if (!source.resting)
                source.sensor->process(samples, length, source.votes);
        shared.fed += length;
        x = static_cast<const char*>(x) + consumed * item_size(d_member_format);
        count -= consumed;
    }
}

void plan::collect(std::vector<decision>& results)
{
    for (group& shared : d_groups)
        for (member& source : shared.members) {
            for (decision& vote : source.votes) {
                const auto place = [&](uint64_t own) {
                    return shared.origin +
                           std::llround((source.origin + own) * shared.step);
                };
                vote.busy_start = place(vote.sample_start);
                vote.busy_count =
                    place(vote.sample_start + vote.sample_count) - vote.busy_start;
                vote.timing = vote.timing * shared.step -
                              (shared.resampler ? interpolator::delay : 0);
                vote.standard = source.index;
                if (d_hinting && vote.status == window_status::ok &&
                    vote.log_p < source.log_hint_level)
                    hints.push_back(vote);
                if (d_ballot && vote.evidence_windows)
                    vote.log_p = vote.evidence_log_p;
                if (d_ballot)
                    d_ballot->cast(vote);
                else
                    decide(results.emplace_back(vote), d_threshold);
            }
            source.votes.clear();
        }
    if (d_ballot && !d_ballot->is_borne_out)
        close(results);
}

} // namespace gr::ofdmsense::kernel
