// SPDX-License-Identifier: GPL-2.0-or-later
//
// usage: vdec-bench NODE PIECES WAY...
//
// Decodes an MPEG-2 stream to planar YUV in each way, and prints the count of pictures as each
// ends:
//   libavcodec   called directly, with the pictures left in its own memory
//   parsed       by the engine's decoder, in this process
//   copied       the same, and each picture written to a buffer
//   driver       through V4L2
#include <cstdio>

#include <fmt/core.h>

#include "codec/engine_decoder.h"
#include "codec/renderer.h"
#include "vdec-test/client.h"

namespace {

using namespace afdtv;
using namespace afdtv::vdec_test;

int decodeDirectly(const std::vector<av::Packet>& packets)
{
    const AVCodec* codec = avcodec_find_decoder(AV_CODEC_ID_MPEG2VIDEO);
    const av::CodecContext context(avcodec_alloc_context3(codec));
    av::check(avcodec_open2(context.get(), codec, nullptr), "open");
    const av::Frame frame = av::makeFrame();
    int pictures = 0;
    const auto send = [&](const AVPacket* packet) {
        av::check(avcodec_send_packet(context.get(), packet), "decode");
        while (avcodec_receive_frame(context.get(), frame.get()) == 0)
            ++pictures;
    };
    for (const av::Packet& packet : packets)
        send(packet.get());
    send(nullptr);
    return pictures;
}

int decodeAsTheEngineDoes(const std::vector<Piece>& pieces, bool copy)
{
    using State = EngineDecoder::State;
    EngineDecoder decoder(VideoCodec::Mpeg2, 1);
    Renderer renderer;
    std::vector<std::uint8_t> buffer;
    int pictures = 0;
    const auto render = [&](const Frame& frame) {
        const Size size = frame.format.size;
        buffer.resize(static_cast<std::size_t>(size.width) * size.height * 3 / 2);
        renderer.render(frame, {Rect::whole(size), Rect::whole(size)},
                        Surface::packed(buffer, PixelLayout::Yuv420, size, size.width));
    };
    const auto work = [&] {
        for (State state = State::Busy; state != State::Hungry;) {
            state = decoder.work();
            if (state != State::Picture)
                continue;
            if (copy)
                render(decoder.frame());
            ++pictures;
            state = decoder.pop();
        }
    };
    for (const Piece& piece : pieces) {
        decoder.feed(piece, 0);
        work();
    }
    decoder.drain();
    work();
    return pictures;
}

int decodeThroughDriver(const std::string& node, const std::vector<Piece>& pieces)
{
    Client client(node, V4L2_PIX_FMT_MPEG2);
    client.settings.pixelFormat = V4L2_PIX_FMT_YUV420;
    for (const Piece& piece : pieces)
        client.feed(piece, 0);
    client.drain();
    return client.pictures();
}

void measure(const std::vector<std::string>& words)
{
    const std::vector<Piece> pieces = readPieces(words.at(1));
    std::vector<av::Packet> packets;
    packets.reserve(pieces.size());
    for (const Piece& piece : pieces)
        packets.push_back(av::makePacket(piece));

    for (const std::string& way : std::span(words).subspan(2)) {
        if (way == "libavcodec")
            fmt::print("{}\n", decodeDirectly(packets));
        else if (way == "driver")
            fmt::print("{}\n", decodeThroughDriver(words.at(0), pieces));
        else
            fmt::print("{}\n", decodeAsTheEngineDoes(pieces, way == "copied"));
    }
}

} // namespace

int main(int argc, char** argv)
try {
    (void)std::setvbuf(stdout, nullptr, _IOLBF, 0);
    measure({argv + 1, argv + argc});
    return 0;
} catch (const std::exception& error) {
    fmt::print(stderr, "vdec-bench: {}\n", error.what());
    return 1;
}
