// SPDX-License-Identifier: GPL-2.0-or-later
#pragma once

#include <cstdio>
#include <cstdlib>

/// A broken promise is a finding, like a crash.
inline void require(bool holds, const char* promise)
{
    if (holds)
        return;
    (void)std::fprintf(stderr, "not so: %s\n", promise);
    std::abort();
}
