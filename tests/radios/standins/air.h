/* SPDX-License-Identifier: GPL-3.0-or-later */

// What a stand-in receiver hears, and when. devices.py sets the STANDIN_* variables.

#ifndef OFDMSENSE_STANDINS_AIR_H
#define OFDMSENSE_STANDINS_AIR_H

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <complex>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <deque>
#include <fftw3.h>
#include <fstream>
#include <map>
#include <mutex>
#include <random>
#include <sstream>
#include <string>
#include <thread>
#include <vector>

namespace standin {

using sample = std::complex<float>;

inline std::string setting(const std::string& name)
{
    const char* value = std::getenv(("STANDIN_" + name).c_str());
    return value ? value : "";
}

inline double number(const std::string& name, double fallback)
{
    const auto text = setting(name);
    return text.empty() ? fallback : std::stod(text);
}

inline double utc_now()
{
    const auto now = std::chrono::system_clock::now().time_since_epoch();
    return std::chrono::duration<double>(now).count();
}

inline void sleep_for(double seconds)
{
    std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
}

//! Appends "name value" to the file from which tests learn what reached the device.
inline void record(const std::string& name, const std::string& value)
{
    std::ofstream(setting("EVENTS"), std::ios::app) << name + " " + value + "\n";
}

inline void record(const std::string& name, double value)
{
    record(name, std::to_string(value));
}

//! Never returns if the test asked for a hang in this call.
inline void hang_if_asked(const std::string& call)
{
    while (setting("HANG") == call)
        sleep_for(1);
}

/*!
 * A receiver that captures in real time whether or not it is read, so that samples
 * waiting to be read are from the frequency that it had then. Its tuner takes a while to
 * move, as real ones do.
 */
class receiver
{
public:
    receiver() : d_noise(noise_pool)
    {
        std::normal_distribution<float> normal(0, noise_rms / 2);
        for (auto& value : d_noise)
            value = {normal(d_random), normal(d_random)};
        std::istringstream overflows(setting("OVERFLOWS_AT"));
        for (double seconds; overflows >> seconds;)
            d_overflows_at.push_back(seconds);
        std::istringstream lines(setting("TRANSMITTERS"));
        for (transmitter t; lines >> t.frequency >> t.seconds && lines.ignore() &&
                            std::getline(lines, t.path);)
            d_transmitters.push_back(t);
    }

    double rate() const { return d_rate; }

    //! In dB over the middle of the range. Only a modelled front end follows it.
    void amplify(double decibels) { d_amplitude = quiet * std::pow(10, decibels / 20); }

    //! The analogue filter's width, and whether a digital one follows it. Only a modelled
    //! front end has them.
    void set_filter(double width, bool decimates)
    {
        const std::lock_guard<std::mutex> lock(d_mutex);
        record("filter", d_filter = width);
        d_decimates = decimates;
        d_heard.clear();
    }

    void set_rate(double rate)
    {
        const std::lock_guard<std::mutex> lock(d_mutex);
        record("rate", rate);
        d_position = std::llround(d_position * rate / d_rate);
        d_rate = rate;
        d_heard.clear();
    }

    void tune(double frequency)
    {
        if (d_start > 0)
            hang_if_asked("retune");
        if (!setting("CHATTY").empty())
            std::fputs("tuned\n", stderr);
        const std::lock_guard<std::mutex> lock(d_mutex);
        heard_at(frequency);
        if (d_start > 0 && d_paced)
            d_moves.emplace_back(utc_now() + d_tuner_seconds, frequency);
        else
            d_frequency = frequency;
    }

    void start()
    {
        const std::lock_guard<std::mutex> lock(d_mutex);
        heard_at(d_frequency);
        d_position = 0;
        d_start = utc_now();
        static int streams = 0;
        if (streams++ && !setting("HEALS").empty())
            d_stall_at = d_deaf_at = INFINITY;
    }

    //! Seconds from the start to the capture of the next sample to be read.
    double stream_time()
    {
        const std::lock_guard<std::mutex> lock(d_mutex);
        return d_position / d_rate;
    }

    bool stalled() { return stream_time() >= d_stall_at; }

    //! Loses samples if the test asked for that by now, or more than a queue is unread.
    bool overflowed(double queue_seconds)
    {
        const std::lock_guard<std::mutex> lock(d_mutex);
        double gap = utc_now() - d_start - d_position / d_rate;
        if (!d_overflows_at.empty() && d_position / d_rate >= d_overflows_at.front()) {
            d_overflows_at.pop_front();
            gap = number("GAP_SECONDS", 0);
        } else if (!d_paced || gap < queue_seconds) {
            return false;
        }
        const auto lost = std::llround(gap * d_rate);
        d_position += lost;
        record("lost", lost);
        return true;
    }

    void lose(int64_t count)
    {
        const std::lock_guard<std::mutex> lock(d_mutex);
        d_position += count;
    }

    //! Seconds until the next count samples will all have been captured.
    double wait_for(size_t count)
    {
        const double due = d_start + stream_time() + count / d_rate;
        return d_paced ? std::max(0.0, due - utc_now()) : 0;
    }

    void read(sample* out, size_t count)
    {
        const std::lock_guard<std::mutex> lock(d_mutex);
        while (count > 0) {
            const double captured = d_start + d_position / d_rate;
            for (; !d_moves.empty() && d_moves.front().first <= captured;
                 d_moves.pop_front())
                d_frequency = d_moves.front().second;
            const size_t done = fill(out, std::min(count, piece), captured);
            if (d_front_end)
                convert(out, done);
            if (d_position / d_rate >= d_deaf_at)
                deafen(out, done);
            out += done;
            count -= done;
            d_position += done;
        }
    }

private:
    //! The file holds the spectrum, lowest frequency first, of a loop of this length.
    struct transmitter {
        double frequency;
        double seconds;
        std::string path;
    };

    static constexpr size_t piece = 2048;
    static constexpr size_t noise_pool = 1 << 20;
    static constexpr float noise_rms = 0.1f;
    static constexpr float quiet = 0.2f;
    static constexpr sample dc_offset{0.1f, -0.05f};
    static constexpr size_t stuck_buffer = 1 << 17;
    // A filter is flat over its width, and falls to nothing at so many times that. The
    // width of one that follows the rate is this share of it. What passes beyond the
    // band's edge folds in.
    static constexpr double stop_widths = 1.5, flat_share = 0.8;

    using loop = std::vector<sample>;

    void convert(sample* out, size_t count) const
    {
        const float amplitude = d_amplitude;
        for (sample* value = out; value < out + count; value++) {
            const sample loud = (*value + dc_offset) * amplitude;
            *value = {std::clamp(loud.real(), -1.0f, 1.0f),
                      std::clamp(loud.imag(), -1.0f, 1.0f)};
        }
    }

    void deafen(sample* out, size_t count)
    {
        if (d_deafness == "constant")
            return void(std::fill_n(out, count, dc_offset));
        for (sample* value = out; value < out + count; value++) {
            if (d_stuck.size() < stuck_buffer)
                d_stuck.push_back(*value);
            else
                *value = d_stuck[d_stuck_position++ % stuck_buffer];
        }
    }

    size_t fill(sample* out, size_t count, double captured)
    {
        if (d_marked) {
            // The frequency in MHz and the time in 20 ms ticks, both modulo 200, in steps
            // that survive 8 bits.
            const auto level = [](double value) {
                return float((std::fmod(value, 200) - 100) / 128);
            };
            const sample mark(level(std::round(d_frequency / 1e6)),
                              level(std::floor(captured * 50)));
            std::fill_n(out, count, mark);
            return count;
        }
        // One piece of the pool would recur exactly, as a real receiver's noise never
        // does. Two that overlap would add up to a comb, so each has its own half.
        const size_t half = noise_pool / 2;
        const sample* noise = &d_noise[d_random() % (half - piece)];
        const sample* more = &d_noise[half + d_random() % (half - piece)];
        const auto& loops = heard_at(d_frequency);
        for (const loop& each : loops)
            count = std::min(count, each.size() - d_position % each.size());
        std::transform(noise, noise + count, more, out, std::plus<sample>());
        for (const loop& each : loops)
            std::transform(out, out + count, &each[d_position % each.size()], out,
                           std::plus<sample>());
        return count;
    }

    const std::vector<loop>& heard_at(double frequency)
    {
        const auto [entry, is_new] = d_heard.try_emplace(frequency);
        if (is_new)
            for (const auto& t : d_transmitters)
                if (loop heard = slice(t, frequency); !heard.empty())
                    entry->second.push_back(std::move(heard));
        return entry->second;
    }

    static float response(double offset, double width)
    {
        const double slope = (2 * std::abs(offset) / width - 1) / (stop_widths - 1);
        return slope > 0 ? std::cos(M_PI_2 * slope) : 1;
    }

    //! The part of a transmitter's spectrum that reaches the converter, at its rate.
    loop slice(const transmitter& t, double frequency) const
    {
        std::ifstream file(t.path, std::ios::binary | std::ios::ate);
        const int64_t bins = file.tellg() / sizeof(sample);
        const int64_t length = std::llround(t.seconds * d_rate);
        const int64_t centre =
            bins / 2 + std::llround((frequency - t.frequency) * t.seconds);
        // The two filters' widths, in bins.
        const double digital = d_decimates ? flat_share * length : INFINITY;
        const double analogue = d_filter * t.seconds;
        const int64_t reach =
            (d_front_end ? stop_widths * std::min(digital, analogue) : length) / 2;
        const int64_t first = std::max<int64_t>(0, centre - reach);
        const int64_t last = std::min(bins, centre + reach);
        if (first >= last)
            return {};
        loop spectrum(last - first);
        // In doubles, as the sensor uses FFTW's planner for floats in another thread.
        std::vector<std::complex<double>> heard(length);
        file.seekg(first * sizeof(sample));
        file.read(reinterpret_cast<char*>(spectrum.data()),
                  spectrum.size() * sizeof(sample));
        for (int64_t bin = first - centre; bin < last - centre; bin++) {
            const float passed =
                d_front_end ? response(bin, digital) * response(bin, analogue) : 1;
            heard[(bin % length + length) % length] +=
                passed * spectrum[bin + centre - first];
        }
        auto* data = reinterpret_cast<fftw_complex*>(heard.data());
        auto plan = fftw_plan_dft_1d(length, data, data, FFTW_BACKWARD, FFTW_ESTIMATE);
        fftw_execute(plan);
        fftw_destroy_plan(plan);
        // Transmitters seldom share their timing.
        const double delay = d_front_end ? std::fmod(t.frequency / 71'234'567, 1) : 0;
        std::rotate(heard.begin(), heard.begin() + int64_t(delay * length), heard.end());
        // Bins of unit power are then level with the noise's.
        for (auto& value : heard)
            value *= noise_rms / std::sqrt(float(length));
        return loop(heard.begin(), heard.end());
    }

    const bool d_paced = setting("UNPACED").empty();
    const bool d_marked = !setting("MARKED").empty();
    const bool d_front_end = !setting("FRONT_END").empty();
    const std::string d_deafness = setting("DEAF");
    const double d_tuner_seconds = number("TUNER_SECONDS", 0.01);
    double d_stall_at = number("STALL_AT", INFINITY);
    double d_deaf_at = d_deafness.empty() ? INFINITY : number("DEAF_AT", 0);
    std::atomic<float> d_amplitude{quiet};
    loop d_stuck;
    size_t d_stuck_position = 0;
    std::mutex d_mutex;
    std::mt19937 d_random{1};
    std::vector<sample> d_noise;
    std::vector<transmitter> d_transmitters;
    std::map<double, std::vector<loop>> d_heard;
    std::deque<double> d_overflows_at;
    std::deque<std::pair<double, double>> d_moves; // UTC, and the frequency from then on
    double d_rate = 2.048e6;
    double d_filter = INFINITY;
    bool d_decimates = true;
    double d_frequency = 100e6;
    double d_start = 0;
    int64_t d_position = 0;
};

} // namespace standin

#endif
