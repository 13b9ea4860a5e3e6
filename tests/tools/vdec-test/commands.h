// SPDX-License-Identifier: GPL-2.0-or-later
#pragma once

#include <string>
#include <vector>

/// The subcommands of vdec-test; main.cpp says what each does.
namespace afdtv::vdec_test {

using Words = std::vector<std::string>;

void play(const Words& words);
void outlive(const Words& words);
void fakeEngine(const Words& words);
void randomEngine(const Words& words);
void randomIoctls(const Words& words);
void failAllocations(const Words& words);
void probeSandbox(const Words& words);

} // namespace afdtv::vdec_test
