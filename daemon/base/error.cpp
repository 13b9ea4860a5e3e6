// SPDX-License-Identifier: GPL-2.0-or-later
#include "base/error.h"

#include <cerrno>
#include <system_error>

namespace afdtv {

SystemError::SystemError(const std::string& what, int code)
    : Error(what + ": " + std::generic_category().message(code)), code_(code)
{
}

void throwErrno(const std::string& what)
{
    throw SystemError(what, errno);
}

int check(int result, const char* what)
{
    if (result < 0)
        throw SystemError(what, -result);
    return result;
}

} // namespace afdtv
