// SPDX-License-Identifier: GPL-2.0-only
/*
 * A DVB adapter for tests: the kernel's own demux, fed with what is written to
 * the dvr device. vidtv cannot do that, as it has no memory frontend, and its
 * own multiplex has no video.
 */

#include <linux/module.h>
#include <media/dmxdev.h>
#include <media/dvb_demux.h>
#include <media/dvbdev.h>

DVB_DEFINE_MOD_OPT_ADAPTER_NR(adapter_nr);

#define DVB_LOOP_FEEDS	16

/* There is no hardware to start or stop. */
static int dvb_loop_feed(struct dvb_demux_feed *feed)
{
	return 0;
}

static struct dvb_adapter adapter;
static struct dmx_frontend memory = { .source = DMX_MEMORY_FE };
static struct dvb_demux demux = {
	.dmx.capabilities = DMX_TS_FILTERING | DMX_MEMORY_BASED_FILTERING,
	.filternum = DVB_LOOP_FEEDS,
	.feednum = DVB_LOOP_FEEDS,
	.start_feed = dvb_loop_feed,
	.stop_feed = dvb_loop_feed,
};

static struct dmxdev dmxdev = { .filternum = DVB_LOOP_FEEDS, .demux = &demux.dmx };

static int __init dvb_loop_init(void)
{
	int ret;

	ret = dvb_register_adapter(&adapter, KBUILD_MODNAME, THIS_MODULE, NULL, adapter_nr);
	if (ret < 0)
		return ret;
	ret = dvb_dmx_init(&demux);
	if (ret)
		goto err_adapter;
	demux.dmx.add_frontend(&demux.dmx, &memory);
	demux.dmx.connect_frontend(&demux.dmx, &memory);
	ret = dvb_dmxdev_init(&dmxdev, &adapter);
	if (ret)
		goto err_demux;
	return 0;

err_demux:
	dvb_dmx_release(&demux);
err_adapter:
	dvb_unregister_adapter(&adapter);
	return ret;
}
module_init(dvb_loop_init);

static void __exit dvb_loop_exit(void)
{
	dvb_dmxdev_release(&dmxdev);
	dvb_dmx_release(&demux);
	dvb_unregister_adapter(&adapter);
}
module_exit(dvb_loop_exit);

MODULE_DESCRIPTION("DVB adapter that demultiplexes what is written to it");
MODULE_LICENSE("GPL");
