// SPDX-License-Identifier: GPL-2.0-or-later
#include "cli/run.h"

#include <cstdio>

#include "base/error.h"
#include "base/log.h"

namespace afdtv::cli {

int run(int argc, char** argv, int (*command)(Arguments)) noexcept
{
    try {
        std::vector<const char*> words(argv + (argc > 0 ? 1 : 0), argv + argc);
        const int status = command(words);
        if (std::fflush(stdout) != 0)
            throwErrno("cannot write the output");
        return status;
    } catch (const HelpShown&) {
        return 0;
    } catch (const InvalidArgument& error) {
        log::error(error.what());
        return 2;
    } catch (const std::exception& error) {
        log::error(error.what());
        return 1;
    }
}

} // namespace afdtv::cli
