// SPDX-License-Identifier: GPL-2.0-or-later
#include <array>
#include <cstdio>

#include <fmt/core.h>

#include "commands.h"

namespace {

using namespace afdtv::vdec_test;

struct Command {
    std::string_view name;
    void (*run)(const Words&);
    std::string_view help;
};

constexpr std::array commands{
    Command{"play", play, "NODE CODEC PIECES STEP...  decode by a script (play.cpp)"},
    Command{"outlive", outlive, "NODE PIECES CARD WAIT OUT  read a picture after its decoder"},
    Command{"fake-engine", fakeEngine, "FAULT...  serve one stream for each, with that fault"},
    Command{"random-engine", randomEngine, "SEED  serve streams with random replies"},
    Command{"random-ioctls", randomIoctls, "NODE PIECES SEED COUNT  from two threads, one handle"},
    Command{"fail-allocations", failAllocations, "NODE PIECES  fail each of a session's in turn"},
    Command{"sandbox", probeSandbox, "PATH  try system calls under the engine's filter"},
};

} // namespace

int main(int argc, char** argv)
{
    (void)std::setvbuf(stdout, nullptr, _IOLBF, 0);
    for (const Command& command : commands) {
        if (argc < 2 || command.name != argv[1])
            continue;
        try {
            command.run({argv + 2, argv + argc});
            return 0;
        } catch (const std::exception& error) {
            fmt::print(stderr, "vdec-test: {}\n", error.what());
            return 1;
        }
    }
    for (const Command& command : commands)
        fmt::print(stderr, "vdec-test {} {}\n", command.name, command.help);
    return 2;
}
