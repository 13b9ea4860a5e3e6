// SPDX-License-Identifier: GPL-2.0-or-later
#include "codec/splitter.h"

#include <fmt/core.h>

#include "base/error.h"

namespace afdtv {
namespace {

/// A parser sees that a unit has ended only some bytes into the next. So of a long run of tiny
/// pieces, only the first and the last few can hold the start of a unit.
constexpr std::ptrdiff_t piecesKeptAtEachEnd = 16;

/// A start code may borrow its first zero from the end of the piece before.
constexpr std::uint64_t insideStartCode = 2;

} // namespace

Splitter::Splitter(VideoCodec codec, std::size_t maxUnitSize)
    : maxUnitSize_(maxUnitSize), context_(avcodec_alloc_context3(nullptr))
{
    if (!context_)
        throw std::bad_alloc();
    context_->codec_id = av::codecId(codec);
}

void Splitter::push(std::span<const std::uint8_t> bytes, std::int64_t tag)
{
    if (bytes.empty())
        return;
    copy_.reserve(bytes.size() + AV_INPUT_BUFFER_PADDING_SIZE);
    copy_.assign(bytes.begin(), bytes.end());
    copy_.resize(bytes.size() + AV_INPUT_BUFFER_PADDING_SIZE);
    unread_ = std::span(copy_).first(bytes.size());
    tail_ = {};

    pieces_.push_back({parsed_ + bytes.size(), tag});
    if (std::ssize(pieces_) > 2 * piecesKeptAtEachEnd)
        pieces_.erase(pieces_.begin() + piecesKeptAtEachEnd);
}

void Splitter::reset()
{
    unread_ = tail_ = {};
    pieces_.clear();
    parsed_ = unitStart_ = 0;
    finishing_ = false;
    parserSpent_ = true;
}

std::optional<Splitter::Unit> Splitter::next()
{
    while (!usedUp()) {
        const std::span<const std::uint8_t> bytes = parse();
        const std::uint64_t start = unitStart_;
        unitStart_ += bytes.size();
        if (bytes.empty() && parsed_ - start > maxUnitSize_)
            parserSpent_ = true;
        if ((bytes.empty() ? parsed_ - start : bytes.size()) > maxUnitSize_)
            throw LimitExceeded(
                fmt::format("an access unit is over the limit of {} bytes", maxUnitSize_));
        if (!bytes.empty()) {
            dropPiecesBefore(start + insideStartCode);
            const Unit unit{bytes, pieces_.front().tag};
            dropPiecesBefore(unitStart_);
            return unit;
        }
    }
    return std::nullopt;
}

/// One call of the parser: it gives a unit, or takes all that is unread.
std::span<const std::uint8_t> Splitter::parse()
{
    if (parserSpent_)
        restartParser();
    if (unread_.empty()) {
        finishing_ = false;
        parserSpent_ = true;
    }

    std::uint8_t* data = nullptr;
    int size = 0;
    const auto taken = static_cast<std::size_t>(
        av_parser_parse2(parser_.get(), context_.get(), &data, &size, unread_.data(),
                         static_cast<int>(unread_.size()), AV_NOPTS_VALUE, AV_NOPTS_VALUE, 0));
    const std::span<const std::uint8_t> read = unread_.first(std::min(taken, unread_.size()));
    tail_ = size == 0 ? read : read.first(0);
    unread_ = unread_.subspan(read.size());
    parsed_ += read.size();
    return {data, static_cast<std::size_t>(size)};
}

void Splitter::restartParser()
{
    parser_.reset(av_parser_init(context_->codec_id));
    if (!parser_)
        throw Unavailable(
            fmt::format("libavcodec has no {} parser", avcodec_get_name(context_->codec_id)));
    parserSpent_ = false;
    unitStart_ = parsed_;
    dropPiecesBefore(unitStart_);
}

void Splitter::dropPiecesBefore(std::uint64_t position)
{
    while (pieces_.size() > 1 && pieces_.front().end <= position)
        pieces_.pop_front();
}

} // namespace afdtv
