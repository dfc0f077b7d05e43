# SPDX-License-Identifier: GPL-3.0-or-later
# Another module, which knows gr-ofdmsense only as it is installed.

cmake_minimum_required(VERSION 3.19)
project(consumer LANGUAGES CXX C)

find_package(gnuradio-ofdmsense 1.0 REQUIRED)
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks)

add_executable(consumer consumer.cc)
target_link_libraries(consumer PRIVATE gnuradio::gnuradio-ofdmsense gnuradio::gnuradio-blocks)
