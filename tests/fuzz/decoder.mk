# SPDX-License-Identifier: GPL-2.0-or-later

FUZZ_SOURCES_decoder = $(FUZZ_SOURCES_bitstream) \
	$(patsubst %,daemon/codec/%.cpp,engine_decoder renderer splitter video_decoder)

# It takes the same input as the bitstream target.
fuzz-decoder: | build/fuzz/seeds/decoder
build/fuzz/seeds/decoder: build/fuzz/seeds/.done
	$(Q)ln -sfn bitstream $@
