// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Tags, dictionaries, and a small sensor with samples for it.

#include "../kernels/blind_case.h"
#include "blocks/tags.h"
#include <gnuradio/gr_complex.h>
#include <gnuradio/tags.h>

namespace gr::ofdmsense {

using tag_list = std::vector<gr::tag_t>;
using samples = std::vector<gr_complex>;
using offsets = std::vector<uint64_t>;

inline gr::tag_t tag_at(uint64_t offset, const char* key, const pmt::pmt_t& value)
{
    gr::tag_t tag;
    tag.offset = offset;
    tag.key = pmt::intern(key);
    tag.value = value;
    return tag;
}

inline gr::tag_t retune_at(uint64_t offset, double frequency)
{
    return tag_at(offset, "rx_freq", pmt::from_double(frequency));
}

inline gr::tag_t time_at(uint64_t offset, uint64_t seconds, double fraction)
{
    return tag_at(offset, "rx_time",
                  pmt::make_tuple(pmt::from_uint64(seconds), pmt::from_double(fraction)));
}

inline tag_list with_key(const tag_list& tags, const char* key)
{
    tag_list found;
    for (const gr::tag_t& tag : tags)
        if (tag.key == pmt::intern(key))
            found.push_back(tag);
    return found;
}

inline offsets offsets_of(const tag_list& tags, const char* key)
{
    offsets found;
    for (const gr::tag_t& tag : with_key(tags, key))
        found.push_back(tag.offset);
    return found;
}

inline pmt::pmt_t entry(const pmt::pmt_t& dictionary, const char* key)
{
    return pmt::dict_ref(dictionary, pmt::intern(key), pmt::PMT_NIL);
}

inline double number(const pmt::pmt_t& dictionary, const char* key)
{
    return number_in(entry(dictionary, key));
}

inline std::string word(const pmt::pmt_t& dictionary, const char* key)
{
    return pmt::write_string(entry(dictionary, key));
}

//! The blind test on symbols of 32 + 8 samples at 1 MS/s, of which half are kept.
struct small_sensor : kernel::blind_case {
    static constexpr uint64_t frames = 41, window = 40 * frames, kept = 20 * frames;
    static constexpr double rate = 1e6, pfa = 1e-6;

    small_sensor() : blind_case(8, 4, frames, 20)
    {
        kernel::generator.seed(1);
        matrix.shape.rate = test.shape.rate = rate;
    }

    plan_design plan() const
    {
        return {{{"small", 1, 1, matrix, test}}, {window, 0, 1, 1, rate}};
    }

    //! A window for each character: `1` for OFDM, `0` for noise, `_` for zeros and `?`
    //! for NaN.
    samples keyed(const std::string& pattern) const
    {
        samples x;
        for (const char each : pattern) {
            const samples part = each == '1'   ? ofdm(window)
                                 : each == '0' ? kernel::random_values<gr_complex>(window)
                                               : samples(window, each == '_' ? 0 : NAN);
            x.insert(x.end(), part.begin(), part.end());
        }
        return x;
    }
};

} // namespace gr::ofdmsense
