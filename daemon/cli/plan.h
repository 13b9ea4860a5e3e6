// SPDX-License-Identifier: GPL-2.0-or-later
#pragma once

#include <span>

namespace afdtv::cli {

/// `afdtvctl plan`. `args` are the words after the verb. Returns the exit status, or throws Error.
int runPlan(std::span<const char*> args);

} // namespace afdtv::cli
