// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// What is fixed at set-up. gnuradio.ofdmsense works these out from a Config.

#include <cmath>
#include <cstdint>
#include <functional>
#include <gnuradio/ofdmsense/decision.h>
#include <gnuradio/ofdmsense/map_design.h>
#include <limits>
#include <string>
#include <variant>
#include <vector>

namespace gr::ofdmsense {

//! One complex input sample: two floats, two int16, two int8, or two uint8 around 128.
enum class sample_format { cf32, cs16, cs8, cu8 };

//! How a stream is cut into frames and windows.
struct framing {
    uint32_t frame = 0;  //!< N, grid samples per frame
    uint32_t rows = 0;   //!< M, compressed samples per frame
    uint32_t frames = 0; //!< N_B, frames per window
    double step = 1;     //!< input samples per grid sample
    double rate = std::numeric_limits<double>::quiet_NaN(); //!< input samples per second
    uint32_t matrix_id = 0; //!< a checksum, by which a link's ends compare matrices

    //! The input samples that the first `count` frames take.
    uint64_t samples_in(uint64_t count) const
    {
        return step == 1 ? count * frame : uint64_t(std::ceil(count * (frame * step)));
    }
};

//! An M x N matrix: `positions`, or `chips` and `edges`, or `dense`.
struct sampler_design {
    framing shape;
    std::vector<uint32_t> positions;    //!< the sample that each row keeps
    std::vector<float> chips;           //!< N weights
    std::vector<uint32_t> edges;        //!< row m sums from edges[m] to edges[m + 1]
    std::vector<float> dense;           //!< row-major
    std::vector<float> dense_imag = {}; //!< its imaginary part, if it is complex
};

//! The paper's F test on an M x M covariance.
struct glrt_design {
    framing shape;
    std::vector<double> whitener; //!< lower triangular M x M, or just its diagonal
    //! Flattened M x M regressors as compressed sparse rows.
    std::vector<uint32_t> starts, indices;
    std::vector<double> values;
    std::vector<double> traces;
    std::vector<double> mixer; //!< signal_dof x regressors; makes them orthonormal
    uint32_t signal_dof = 0;
    uint32_t noise_dof = 0;
    bool precise = false; //!< multiply in double, for an ill-conditioned matrix
    //! The imaginary parts of the whitener and the values, behind a complex matrix.
    std::vector<double> whitener_imag = {}, values_imag = {};
};

//! What is done to compressed frames before their samples are multiplied. Matrices are
//! row-major. Each may be empty, and so is the imaginary part of a real one.
struct frame_projection {
    bool mixed = false; //!< whether a compressed sample is a sum of several
    //! M x M. It gives the frames that orthonormal rows would have given.
    std::vector<float> whitener, whitener_imag;
    //! N x M. It projects those back onto the frame's own N samples.
    std::vector<float> back, back_imag;
};

//! A real matrix as compressed sparse rows.
struct sparse_rows {
    std::vector<uint32_t> starts;  //!< row r has the entries starts[r] to starts[r + 1]
    std::vector<uint32_t> indices; //!< each entry's column
    std::vector<float> values;
};

//! What a test that needs no sync must know to expect echoes. If empty, it expects none.
struct echo_design {
    double prefix = 0;        //!< the mean cyclic prefix, in grid samples
    std::vector<double> lags; //!< the useful length and each control lag, in grid samples
    //! For each timing: the one a prefix later, and their scores' correlation in noise.
    std::vector<uint32_t> partners;
    std::vector<float> correlations;
    //! At the test's levels: the log p-value of the best such pair, over the share of the
    //! false alarms that pairs are allowed.
    std::vector<double> log_p_values;
};

//! The GLRT for unknown symbol timing, CFO, noise level and noise colour.
//! docs/method.md explains each part. A complex number is two floats.
struct unsynced_glrt_design {
    framing shape;
    uint32_t segments = 0; //!< frames that are cleared of tones together
    frame_projection projection;
    //! The covariance's entries: x[later] conj(x[earlier]), in a frame and the next.
    std::vector<uint32_t> earlier, later;
    uint32_t timings = 0; //!< evenly spaced over the period
    double period = 0;    //!< of the cyclic prefixes' pattern, in grid samples
    double prefix = 0;    //!< the shortest cyclic prefix, in grid samples
    double products = 0;  //!< the effective number in a window's sum at one timing
    //! Weights on the entries: a row for each lag of the noise's colour, from lag 0.
    sparse_rows stationary;
    //! A row for each timing at the useful lag, then the same at each control lag.
    sparse_rows regressors;
    //! Complex: what the real, then the imaginary, part of each stationary row's sum
    //! puts into every regressor's.
    std::vector<float> fits;
    //! To unit variance, for each regressor; 0 for one that the matrix does not see.
    std::vector<float> gains;
    //! Complex, for each timing: the gain on the conjugate that makes its sum circular.
    std::vector<float> conjugate_gains;
    //! For each timing: its weight in the score of a correlation that is there at every
    //! timing, and its correlation with that score.
    std::vector<float> steady_weights, steady_correlations;
    //! The p-value's natural logarithm at rising levels of the statistic: of one window,
    //! and of a sum of windows.
    std::vector<double> levels, log_p_values, summed_log_p_values;
    echo_design echoes = {};
};

//! Products z[later] conj(z[earlier]) grouped in bins. `later` >= M is in the next frame.
struct pair_list {
    std::vector<uint32_t> earlier, later;
    std::vector<uint32_t> starts; //!< bin b holds pairs starts[b] to starts[b + 1]
};

//! For each symbol timing, the runs of bins that lie in a prefix.
struct bin_ranges {
    std::vector<uint32_t> low, high; //!< bins low[r] up to but not including high[r]
    std::vector<uint32_t> starts;    //!< timing t has runs starts[t] to starts[t + 1]
};

//! A shorter lag at which OFDM does not correlate and other periodic signals do.
struct control_lag {
    pair_list pairs;
    bin_ranges ranges;
};

//! The blind test. docs/method.md explains each part.
struct blind_design {
    framing shape;
    uint32_t bins = 0;
    uint32_t segments = 0;
    pair_list pairs; //!< a group for each bin, or for each column of `weights`
    //! M x M, in place of `projection` and `pairs`. Each of the M x 2M products of a
    //! frame with itself and the next is then a group.
    std::vector<float> whitener;
    std::vector<float> weights; //!< bins x groups, behind a matrix that mixes samples
    std::vector<control_lag> controls;
    bin_ranges ranges;
    //! Per timing: the share of all bins to subtract, the scale to unit variance, the
    //! ratio of variance to summed energy, and the symbol's start in grid samples.
    std::vector<double> shares, scales, energy_gains, timings;
    double period = 0;  //!< of the timings, in grid samples
    double overlap = 0; //!< a lone prefix's mean statistic over timings, over its peak
    //! The p-value's natural logarithm at rising levels of the statistic.
    std::vector<double> levels, log_p_values;
    frame_projection projection = {};
    std::vector<float> weights_imag = {}; //!< behind a complex matrix
    echo_design echoes = {};
};

//! A test that its user supplies. Any thread may call its functions.
struct custom_design {
    struct measurement {
        window_status status;
        double statistic, log_p;
    };

    framing shape;
    //! Whether an item is the N_B x M frames as complex floats, or else their covariance.
    bool reads_frames = false;
    bool precise = false; //!< as in glrt_design
    std::function<measurement(const void* item, size_t bytes)> measure;
    std::function<double(double pfa)> threshold;
};

using test_design =
    std::variant<blind_design, glrt_design, custom_design, unsynced_glrt_design>;

//! One numerology to look for. Each of its windows casts a vote.
template <class Test>
struct member_design {
    std::string name;
    double weight = 1;    //!< its share of the false-alarm rate
    double resampled = 1; //!< input samples per sample that its sampler is fed
    sampler_design sampler;
    Test test;
    bool on_call = false; //!< whether it runs only while the map sees its lengths
    //! If set, this fills in the sampler and the test just before the member first runs,
    //! in any thread. Until then only the sampler's shape is read.
    std::function<void(sampler_design&, Test&)> complete{}; // `= {}` crashes GCC 12
};
using plan_member = member_design<test_design>;
using search_member = member_design<blind_design>;

//! All that a sensor looks for.
struct plan_design {
    std::vector<plan_member> members;
    framing window; //!< of the decisions
    //! Whether votes are pooled. If not, the only member's votes are the decisions.
    bool pooled = false;
    map_design map = {};
    bool compressed = false; //!< whether the input holds only the map's cosets
    bool link = false;       //!< whether that comes from a sampler over a lossy link
    //! Whether a window is tagged only if its decision differs from the one before.
    bool tags_on_changes = false;
};

} // namespace gr::ofdmsense
