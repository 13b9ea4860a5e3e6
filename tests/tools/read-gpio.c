// SPDX-License-Identifier: GPL-2.0-or-later
//
// Prints the level of each named line of a chip, without changing it. debugfs shows only lines
// that are in use, and this only lines that are not.
#include <err.h>
#include <fcntl.h>
#include <linux/gpio.h>
#include <stdio.h>
#include <sys/ioctl.h>

int main(int argc, char** argv)
{
    if (argc != 2)
        errx(2, "usage: read-gpio /dev/gpiochipN");
    const int chip = open(argv[1], O_RDWR);
    struct gpiochip_info info = {0};
    if (chip < 0 || ioctl(chip, GPIO_GET_CHIPINFO_IOCTL, &info) < 0)
        err(1, "%s", argv[1]);

    for (unsigned offset = 0; offset < info.lines; ++offset) {
        struct gpio_v2_line_info line = {.offset = offset};
        if (ioctl(chip, GPIO_V2_GET_LINEINFO_IOCTL, &line) < 0)
            err(1, "line %u", offset);
        if (line.name[0] == '\0')
            continue;
        // With no direction in the request, the line stays as it is.
        struct gpio_v2_line_request request = {.offsets = {offset}, .num_lines = 1};
        struct gpio_v2_line_values values = {.mask = 1};
        if (ioctl(chip, GPIO_V2_GET_LINE_IOCTL, &request) < 0 ||
            ioctl(request.fd, GPIO_V2_LINE_GET_VALUES_IOCTL, &values) < 0)
            err(1, "%s", line.name);
        printf("%s %d\n", line.name, (int)(values.bits & 1));
    }
    return 0;
}
