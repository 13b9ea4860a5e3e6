// SPDX-License-Identifier: GPL-2.0-or-later
#pragma once

#include <cstdint>
#include <exception>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace afdtv {

/// The words after a program's or a command's name.
using Arguments = std::span<const char*>;

struct Option {
    std::string name;  ///< Without the dashes.
    std::string value; ///< What the help calls its value; empty for a flag.
    std::string help;
};

/// Thrown once --help has been answered; the program then ends with status 0.
class HelpShown : public std::exception {};

/// A parsed command line. Every mistake throws InvalidArgument, naming the option.
class Options {
public:
    /// `command` and `operands` make the usage line, such as "afdtvctl probe" and "FILE".
    /// Each word of `operands` stands for one, and a word in brackets may be left out.
    Options(const std::string& command, std::string_view operands,
            const std::vector<Option>& options, Arguments arguments);

    [[nodiscard]] bool has(const std::string& name) const { return values_.contains(name); }
    /// The last value given.
    [[nodiscard]] std::optional<std::string> get(const std::string& name) const;
    [[nodiscard]] std::string require(const std::string& name) const;
    [[nodiscard]] std::optional<int> integer(const std::string& name, int min, int max) const;
    [[nodiscard]] const std::vector<std::string>& operands() const { return operands_; }

private:
    void checkOperands(const std::string& command, std::string_view names) const;

    std::map<std::string, std::string> values_;
    std::vector<std::string> operands_;
};

/// A decimal or 0x number within limits; the InvalidArgument starts with `what`.
int parseInteger(std::string_view text, int min, int max, std::string_view what);

} // namespace afdtv
