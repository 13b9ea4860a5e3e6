// SPDX-License-Identifier: GPL-2.0-or-later
#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "bitstream/av.h"

namespace afdtv {

/// Finds the access units in a byte stream that comes in pieces cut anywhere.
class Splitter {
public:
    struct Unit {
        std::span<const std::uint8_t> bytes; ///< Valid until the next call.
        std::int64_t tag = 0;                ///< Of the piece in which it starts.
    };

    Splitter(VideoCodec codec, std::size_t maxUnitSize);

    /// Copies the next piece. The one before must be used up.
    void push(std::span<const std::uint8_t> bytes, std::int64_t tag);
    /// Lets the unit that is still open come out after the others. More may be pushed then.
    void finish() { finishing_ = true; }
    /// Drops every byte.
    void reset();

    /// The next whole unit. Throws LimitExceeded when it drops one for its size, and can go on.
    std::optional<Unit> next();

    /// Whether next() has anything left to look at.
    [[nodiscard]] bool usedUp() const { return unread_.empty() && !finishing_; }
    /// Once usedUp(), the part of the last piece that belongs to the unit still open.
    [[nodiscard]] std::span<const std::uint8_t> tail() const { return tail_; }

private:
    struct Piece {
        std::uint64_t end = 0; ///< Like the positions below, in bytes since the reset.
        std::int64_t tag = 0;
    };

    std::span<const std::uint8_t> parse();
    void restartParser();
    void dropPiecesBefore(std::uint64_t position);

    std::size_t maxUnitSize_;
    av::CodecContext context_;
    av::Parser parser_;
    std::vector<std::uint8_t> copy_;
    std::span<const std::uint8_t> unread_;
    std::span<const std::uint8_t> tail_;
    std::deque<Piece> pieces_;
    std::uint64_t parsed_ = 0;
    std::uint64_t unitStart_ = 0;
    bool finishing_ = false;
    bool parserSpent_ = true; ///< It is replaced at the next use, as a Unit may point into it.
};

} // namespace afdtv
