// SPDX-License-Identifier: GPL-2.0-or-later
//
// The input is a run of datagrams, each after a byte of length.
#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <span>
#include <vector>

#include "device/stream_rtp.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    afdtv::DatagramUnpacker unpacker;
    std::vector<std::uint8_t> stream;
    std::span<const std::uint8_t> rest(data, size);
    while (!rest.empty()) {
        const std::size_t length = std::min<std::size_t>(rest[0], rest.size() - 1);
        // A copy, so that the sanitizer sees a read past the datagram's end.
        const std::vector<std::uint8_t> datagram(rest.begin() + 1, rest.begin() + 1 + length);
        unpacker.feed(datagram, stream);
        rest = rest.subspan(1 + length);
    }
    if (stream.size() > size)
        std::abort();
    return 0;
}
