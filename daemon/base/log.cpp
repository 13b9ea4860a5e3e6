// SPDX-License-Identifier: GPL-2.0-or-later
#include "base/log.h"

#include <sys/stat.h>
#include <syslog.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <cstdio>
#include <cstdlib>

#include <fmt/core.h>

namespace afdtv::log {
namespace {

std::atomic<bool> showDebug = false;

/// systemd names the journal's stream by device and inode (systemd.exec(5)).
bool stderrIsJournal()
{
    const char* stream = std::getenv("JOURNAL_STREAM");
    struct stat status {};
    return stream && ::fstat(STDERR_FILENO, &status) == 0 &&
           stream == fmt::format("{}:{}", status.st_dev, status.st_ino);
}

void emit(int priority, std::string_view label, std::string_view message)
{
    static const bool journal = stderrIsJournal();
    const std::string prefix = journal
                                   ? fmt::format("<{}>", priority)
                                   : fmt::format("{}: {}", program_invocation_short_name, label);
    (void)std::fputs((prefix + printable(message) + '\n').c_str(), stderr);
}

/// The length of the printable UTF-8 character that starts `text`, or 0 (RFC 3629).
std::size_t printableLength(std::string_view text)
{
    const auto lead = static_cast<unsigned char>(text.front());
    if (lead < 0x80)
        return lead >= 0x20 && lead != 0x7f ? 1 : 0;

    const std::size_t length = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
    if (lead < 0xc2 || lead > 0xf4 || text.size() < length)
        return 0;
    char32_t code = lead & (0x7fU >> length);
    for (const char next : text.substr(1, length - 1)) {
        if ((next & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (next & 0x3f);
    }
    const char32_t lowest = length == 2 ? 0xa0 : length == 3 ? 0x800 : 0x10000;
    const bool surrogate = code >= 0xd800 && code <= 0xdfff;
    const bool nonCharacter = (code >= 0xfdd0 && code <= 0xfdef) || (code & 0xfffe) == 0xfffe;
    return code >= lowest && code <= 0x10ffff && !surrogate && !nonCharacter ? length : 0;
}

} // namespace

void error(std::string_view message)
{
    emit(LOG_ERR, "", message);
}

void warning(std::string_view message)
{
    emit(LOG_WARNING, "warning: ", message);
}

void info(std::string_view message)
{
    emit(LOG_INFO, "", message);
}

void debug(std::string_view message)
{
    if (showDebug)
        emit(LOG_DEBUG, "", message);
}

void setVerbose(bool verbose)
{
    showDebug = verbose;
}

std::string printable(std::string_view text)
{
    std::string result;
    while (!text.empty()) {
        const std::size_t length = printableLength(text);
        if (length)
            result += text.substr(0, length);
        else
            result += fmt::format("\\x{:02x}", static_cast<unsigned char>(text.front()));
        text.remove_prefix(length ? length : 1);
    }
    return result;
}

} // namespace afdtv::log
