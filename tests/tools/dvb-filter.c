// SPDX-License-Identifier: GPL-2.0-or-later
//
// Does what `dvbv5-zap -P -r` does once it has tuned: sends the whole multiplex to the dvr device,
// until it is killed.
#include <err.h>
#include <fcntl.h>
#include <linux/dvb/dmx.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { EVERY_PID = 0x2000 };

int main(int argc, char** argv)
{
    if (argc != 2)
        errx(2, "usage: dvb-filter DEMUX");
    const struct dmx_pes_filter_params filter = {.pid = EVERY_PID,
                                                 .input = DMX_IN_FRONTEND,
                                                 .output = DMX_OUT_TS_TAP,
                                                 .pes_type = DMX_PES_OTHER,
                                                 .flags = DMX_IMMEDIATE_START};
    const int fd = open(argv[1], O_RDWR);
    if (fd < 0 || ioctl(fd, DMX_SET_PES_FILTER, &filter) < 0)
        err(1, "%s", argv[1]);
    puts("filtering");
    fflush(stdout);
    pause();
    return 0;
}
