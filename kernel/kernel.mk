# SPDX-License-Identifier: GPL-2.0-only
#
# Cross-builds the modules. Kbuild writes beside its sources, so each build gets a tree
# of links under build/.

MODULE_DIRS := $(patsubst kernel/%/Kbuild,%,$(wildcard kernel/*/Kbuild))
UAPI_HEADERS := $(shell find include -name '*.h' 2>/dev/null)

KBUILD_arm64 = ARCH=arm64 CROSS_COMPILE=aarch64-linux-gnu- CC='$(CCACHE) aarch64-linux-gnu-gcc'
KBUILD_armhf = ARCH=arm CROSS_COMPILE=arm-linux-gnueabihf- CC='$(CCACHE) arm-linux-gnueabihf-gcc'

# $(call module,NAME,FOLDER,KERNEL,ARCH,KBUILD ARGUMENTS) builds kernel/FOLDER against
# KERNEL/build, as build/NAME/modules/afdtv_FOLDER.ko, and adds that to NAME_MODULES.
define module
$(1)_MODULES += build/$(1)/modules/afdtv_$(2).ko
build/$(1)/modules/afdtv_$(2).ko: $(wildcard kernel/$(2)/*) $(UAPI_HEADERS) $(3)/.done
	$$(call say,KBUILD,$(1) kernel/$(2))
	$(Q)mkdir -p $$(@D) build/$(1)/kernel/$(2)
	$(Q)find build/$(1)/kernel/$(2) -xtype l -delete
	$(Q)ln -sfnr include build/$(1)/include && ln -sfr kernel/$(2)/* build/$(1)/kernel/$(2)/
	$(Q)+$$(MAKE) -s -C $(3)/build M=$(CURDIR)/build/$(1)/kernel/$(2) $$(KBUILD_$(4)) \
		CONFIG_DEBUG_INFO_BTF_MODULES= W=1 KCFLAGS=-Werror $(5) modules
	$(Q)cp build/$(1)/kernel/$(2)/$$(@F) $$@
endef

$(foreach arch,arm64 armhf,$(foreach dir,$(MODULE_DIRS), \
	$(eval $(call module,$(arch),$(dir),$(KERNEL_$(arch)),$(arch)))))

.PHONY: modules
modules: $(arm64_MODULES) ## build the kernel modules for arm64, into build/arm64/modules/
