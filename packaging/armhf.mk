# SPDX-License-Identifier: GPL-2.0-or-later
#
# The modpost of a 64-bit machine's linux-kbuild takes a pointer in a device table to be 8 bytes
# in 32-bit modules too, and so refuses ours. This one has the sizes from the armhf headers.

MODPOST_armhf := build/armhf/modpost/modpost
KBUILD_armhf += MODPOST=$(CURDIR)/$(MODPOST_armhf)
$(armhf_MODULES): $(MODPOST_armhf)

$(MODPOST_armhf): $(KERNEL_armhf)/.done $(LINUX_SOURCE)/.done
	$(call say,CC,$@)
	$(Q)mkdir -p $(@D) && cp $(LINUX_SOURCE)/scripts/mod/devicetable-offsets.c $(@D)/
	$(Q)echo 'obj- :=' >$(@D)/Kbuild
	$(Q)+$(MAKE) -s -C $(KERNEL_armhf)/build M=$(CURDIR)/$(@D) $(KBUILD_armhf) devicetable-offsets.s
	$(Q)sed -nE 's/.*"->(\w+) #?([0-9]+) .*/#define \1 \2/p' $(@D)/devicetable-offsets.s \
		>$(@D)/devicetable-offsets.h
	$(Q)echo '#define KERNEL_ELFCLASS ELFCLASS32' >$(@D)/elfconfig.h
	$(Q)$(CC) -I$(@D) -I$(LINUX_SOURCE)/scripts/include -o $@ \
		$(addprefix $(LINUX_SOURCE)/scripts/mod/,modpost.c file2alias.c sumversion.c symsearch.c)
