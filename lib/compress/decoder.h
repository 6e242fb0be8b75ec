/*
 * What each format implements in order to be read. A frame is the unit that a compressor writes in
 * one run: gzip calls it a member, and xz a stream. Only bzip2 has smaller frames, its blocks.
 */
#pragma once

#include "compress/compression.h"
#include "compress/unread.h"

enum {
	MAX_WINDOW_LOG = 30,        /* limits a decoder's memory to 1 GiB */
	MAX_COPIED_WINDOW_LOG = 25, /* each thread has a decoder for the frames that it copies */
};

/* What a frame leaves for the next one within a stream of bzip2. It is zero everywhere else. */
struct frame_carry {
	uint32_t block_crc;  /* that the next block states */
	uint32_t stream_crc; /* of all blocks up to that one */
	uint16_t level;      /* the digit in the stream's header */
	uint8_t last_byte;   /* that was consumed */
	uint8_t spare_bits;  /* how many of its bits belong to the next block */
};

/* If so, a frame must follow, and has no magic. */
static inline bool is_in_stream(struct frame_carry carry)
{
	return carry.level != 0;
}

struct decoder {
	const struct compression *compression;
	struct input *input;
	void *state;            /* belongs to the decoder's type; NULL before the first frame */
	unsigned threads;       /* how many may decode */
	uint64_t thread_memory; /* 0 until it is asked for */
	struct frame_carry carry;
};

/* Compressed bytes that were taken out of the input, to be decoded later. */
struct frame_copy {
	struct input *input;
	struct consumed_bytes bytes;
	struct frame_carry carry; /* after them */
};

/* Returns 1 with `count` bytes available, 0 if the input ends or stalls before that, or -1. */
int copy_peek(struct frame_copy *copy, size_t count, struct error *error);

/* Returns the same, and 0 also if the copy would grow too large. */
int copy_bytes(struct frame_copy *copy, uint64_t count, struct error *error);

/* Gets the latest eight bytes of a frame, the last one lowest, and how many there have been. */
typedef bool end_test(void *context, uint64_t latest, uint64_t count);

/* Copies bytes until the test holds, and returns the same. Inline, so that the test is too. */
static inline int copy_until(struct frame_copy *copy, end_test *is_end, void *context,
                             struct error *error)
{
	struct input *input = copy->input;
	uint64_t latest = 0;
	uint64_t count = 0;
	int status;

	while ((status = copy_peek(copy, 1, error)) > 0) {
		for (size_t i = 0; i < input->available; i++) {
			latest = latest << 8 | input->next[i];
			if (is_end(context, latest, ++count))
				return copy_bytes(copy, i + 1, error);
		}
		status = copy_bytes(copy, input->available, error);
		if (status <= 0)
			break;
	}
	return status;
}

struct decoder_type {
	/* Called for each frame, with its magic, if it has one, available in the input. */
	int (*begin)(struct decoder *decoder, struct error *error);
	/*
	 * Decodes some of the frame, and sets *count to the bytes produced. Returns 0 if there is
	 * more, 1 at the frame's end, or -1. It must consume nothing beyond that end.
	 */
	int (*decode)(struct decoder *decoder, uint8_t *out, size_t room, size_t *count,
	              struct error *error);
	void (*free)(void *state);
	/*
	 * Optional. Copies a frame without decoding it, with COMPRESSION_MAGIC_SIZE bytes
	 * available. Returns 1 at its end, 0 if it gives up before that, or -1. The end is a guess:
	 * a wrong one costs only time.
	 */
	int (*copy_frame)(struct frame_copy *copy, struct error *error);
};

/* How much memory its threads may take together. Fewer of them run if they would need more. */
uint64_t decoder_thread_memory(struct decoder *decoder);

void decoder_free(struct decoder *decoder);

int copy_bgzf_member(struct frame_copy *copy, struct error *error);

extern const struct decoder_type GZIP_DECODER, ZSTD_DECODER, XZ_DECODER, LZMA_DECODER, LZIP_DECODER,
	BZIP2_DECODER, LZ4_DECODER, LEGACY_LZ4_DECODER, LZW_DECODER;

/* Makes `count` bytes available, or fails because the data is cut short. */
int require_input(struct decoder *decoder, size_t count, struct error *error);

/* The errors that decoders share. Each returns -1. */
int fail_damaged(const struct decoder *decoder, const char *cause, struct error *error);
int fail_cut_short(const struct decoder *decoder, struct error *error);
int fail_window(const struct decoder *decoder, struct error *error);
