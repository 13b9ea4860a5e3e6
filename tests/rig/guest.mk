# SPDX-License-Identifier: GPL-2.0-or-later
#
# The arm64 guest: its disk, its two kernels (Debian's and a debug one) and its device tree.

PYTHON := PYTHONPATH=tests PYTHONPYCACHEPREFIX=build/pycache /usr/bin/python3

GUEST_ROOT := $(AFDTV_CACHE)/root-$(call checksum,$(patsubst %,tests/rig/packages/%.txt,guest libraries))
KERNEL_stock := $(KERNEL_arm64)
KERNEL_debug := $(AFDTV_CACHE)/kernel-debug-$(call checksum,tests/rig/debug.config)
PEERS_SUM := $(call checksum,tests/rig/modules.txt)

$(GUEST_ROOT)/.done: | $(RIG_SETUP)
	$(call say,FETCH,the guest system)
	$(Q)tests/rig/prepare root $(@D) $(call packages,guest libraries)

$(KERNEL_debug)/.done: | $(LINUX_SOURCE)/.done
	$(call say,KERNEL,with KASAN and lockdep; this takes about 15 minutes on two cores)
	$(Q)tests/rig/prepare debug $(@D) $(LINUX_SOURCE)

$(KERNEL_stock)/peers-$(PEERS_SUM)/.done: | $(KERNEL_stock)/.done $(LINUX_SOURCE)/.done
	$(call say,KBUILD,vkms vidtv vicodec)
	$(Q)tests/rig/prepare modules $(@D) $(KERNEL_stock) $(LINUX_SOURCE)

$(KERNEL_debug)/peers-$(PEERS_SUM)/.done: | $(KERNEL_debug)/.done
	$(Q)tests/rig/prepare modules $(@D) $(KERNEL_debug)

$(foreach dir,$(MODULE_DIRS),$(eval $(call module,debug,$(dir),$(KERNEL_debug),arm64)))

build/guest/stock/initramfs.cpio: $(arm64_MODULES) $(KERNEL_stock)/peers-$(PEERS_SUM)/.done
build/guest/debug/initramfs.cpio: $(debug_MODULES) $(KERNEL_debug)/peers-$(PEERS_SUM)/.done
build/guest/%/initramfs.cpio: tests/rig/init tests/rig/make-initramfs $(GUEST_ROOT)/.done
	$(call say,GEN,$@)
	$(Q)tests/rig/make-initramfs $(@D) $(KERNEL_$*) $(GUEST_ROOT) \
		$(KERNEL_$*)/peers-$(PEERS_SUM)/* $(filter %.ko,$^)

GUEST_OVERLAYS := dts/afdtv-qemu-virt.dtso $(wildcard tests/rig/overlays/*.dtso)

build/guest/%.dtbo: %.dtso | $(RIG_SETUP) $(LINUX_SOURCE)/.done
	$(Q)mkdir -p $(@D)
	$(Q)cpp -nostdinc -undef -x assembler-with-cpp -I$(LINUX_SOURCE)/include $< | dtc -q -@ -o $@

build/guest/virt.dtb: $(GUEST_OVERLAYS:%.dtso=build/guest/%.dtbo) tests/rig/qemu.py
	$(call say,DTB,$@)
	$(Q)$(PYTHON) -m rig.qemu $@.base
	$(Q)fdtoverlay -i $@.base -o $@ $(filter %.dtbo,$^)

# Test tools: tests/tools/NAME.c, NAME.cpp or a folder NAME/ becomes build/VARIANT/tools/NAME.
TOOLS := $(sort $(basename $(notdir $(filter-out %.h %.mk %.py,$(wildcard tests/tools/*)))))
tool_sources = $(wildcard $(foreach end,.c .cpp /*.c /*.cpp,tests/tools/$(1)$(end)))

define tool
build/$(1)/tools/$(2): $(patsubst %,build/$(1)/obj/%.o,$(basename $(call tool_sources,$(2)))) \
		build/$(1)/libafdtv.a
	$$(call link,$(1))
endef
$(foreach variant,host arm64,$(foreach name,$(TOOLS),$(eval $(call tool,$(variant),$(name)))))

GUEST_PROGRAMS := $(arm64_PROGRAMS) build/guest/virt.dtb
GUEST := $(GUEST_PROGRAMS) build/guest/stock/initramfs.cpio
GUEST_TOOLS := $(TOOLS:%=build/arm64/tools/%)

.PHONY: guest run
guest: $(GUEST) $(GUEST_TOOLS) ## run CMD='…' in the guest; without CMD, a shell
	$(Q)$(PYTHON) -m rig.shell $(call quote,CMD)

run: $(GUEST) ## play INPUT=file in the guest with ARGS='…'; pictures and a report go to OUT=dir
	$(Q)$(PYTHON) -m rig.playback $(call quote,INPUT) $(call quote,OUT) $(call quote,ARGS)
