// SPDX-License-Identifier: GPL-2.0-or-later
#include "bitstream/start_code.h"

#include <bit>
#include <cstring>

namespace afdtv {
namespace {

// Every byte of the video passes through here, so it takes 32 at a time. The compiler turns these
// vectors into SSE2 or NEON, or into plain words where there is neither.
using Vector = std::uint8_t __attribute__((vector_size(16)));
using Words = std::uint64_t __attribute__((vector_size(16)));
constexpr std::size_t block = 2 * sizeof(Vector);

Vector load(const std::uint8_t* bytes)
{
    Vector vector;
    std::memcpy(&vector, bytes, sizeof(vector));
    return vector;
}

/// All ones in each lane where a start code begins.
Words startCodes(const std::uint8_t* bytes)
{
    return std::bit_cast<Words>((load(bytes) | load(bytes + 1) | (load(bytes + 2) ^ 1)) == 0);
}

} // namespace

std::size_t findStartCode(Bytes bytes, std::size_t from)
{
    const std::uint8_t* data = bytes.data();
    for (; from + block + startCodeSize <= bytes.size(); from += block) {
        const Words found = startCodes(data + from) | startCodes(data + from + sizeof(Vector));
        if ((found[0] | found[1]) != 0)
            break;
    }
    for (; from + startCodeSize <= bytes.size(); ++from) {
        if (data[from + 2] == 1 && data[from + 1] == 0 && data[from] == 0)
            return from;
    }
    return bytes.size();
}

} // namespace afdtv
