/*
 * What each format implements in order to be read. A frame is the unit that a compressor writes in
 * one run: gzip calls it a member, and xz a stream.
 */
#pragma once

#include "compress/compression.h"

enum {
	MAX_WINDOW_LOG = 30 /* limits a decoder's memory to 1 GiB */
};

struct decoder {
	const struct compression *compression;
	struct input *input;
	void *state; /* belongs to the decoder's type; NULL before the first frame */
};

struct decoder_type {
	/* Called for each frame, with its magic available in the input. */
	int (*begin)(struct decoder *decoder, struct error *error);
	/*
	 * Decodes some of the frame, and sets *count to the bytes produced. Returns 0 if there is
	 * more, 1 at the frame's end, or -1. It must consume nothing beyond that end.
	 */
	int (*decode)(struct decoder *decoder, uint8_t *out, size_t room, size_t *count,
	              struct error *error);
	void (*free)(void *state);
};

extern const struct decoder_type GZIP_DECODER, ZSTD_DECODER, XZ_DECODER, LZMA_DECODER, LZIP_DECODER,
	BZIP2_DECODER, LZ4_DECODER, LEGACY_LZ4_DECODER, LZW_DECODER;

/* The errors that decoders share. Each returns -1. */
int fail_damaged(const struct decoder *decoder, const char *cause, struct error *error);
int fail_cut_short(const struct decoder *decoder, struct error *error);
int fail_window(const struct decoder *decoder, struct error *error);
