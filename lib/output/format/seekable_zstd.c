/*
 * The raw volume in frames of one size, and then their seek table. A frame of free space is
 * compressed once and repeated, and only the other frames are remembered for the table.
 */
#include "format/wrapper/seekable_zstd.h"

#include <stdlib.h>

#include "output/format/appender.h"
#include "output/format/compressing.h"
#include "output/format/writers.h"

/* The window of zstd's default level. Smaller frames compress worse; larger ones seek slower. */
#define FRAME_SIZE (2 * MiB)
static_assert(LARGEST_ZSTD == SEEK_TABLE_MAX_FRAMES * FRAME_SIZE, "the limit");

/* Consecutive frames with the same sizes. */
struct frame_run {
	struct seek_table_entry entry;
	uint64_t count;
};

struct zstd_file {
	struct appender out;
	uint64_t covered; /* bytes of the volume */
	struct {
		ARRAY_OF(struct frame_run);
	} runs;
	struct {
		uint8_t *bytes;
		size_t size;
		uint64_t length; /* of the zeros that it stands for, or 0 before the first */
	} empty;
};

static int append_frames(struct zstd_file *self, const void *bytes, size_t size, uint64_t length,
                         uint64_t count, struct error *error)
{
	const struct frame_run run = {{to_le32((uint32_t)size), to_le32((uint32_t)length)}, count};

	for (uint64_t i = 0; i < count; i++)
		if (append(&self->out, bytes, size, error) < 0)
			return -1;
	self->covered += length * count;
	return array_append(&self->runs, error, run);
}

static int make_empty_frame(struct zstd_file *self, size_t length, struct error *error)
{
	const struct encoder_type *type = &CHECKSUMMED_ZSTD_ENCODER;

	if (self->empty.length == length)
		return 0;
	if (!self->empty.bytes)
		self->empty.bytes = allocate_zeroed(encoded_bound(FRAME_SIZE), 1, error);

	uint8_t *zeros = self->empty.bytes ? allocate_zeroed(length, 1, error) : NULL;
	void *encoder = zeros ? type->open(type->default_level, error) : NULL;
	const bool failed = !encoder || type->encode(encoder, zeros, length, self->empty.bytes,
	                                             &self->empty.size, error) < 0;

	if (encoder)
		type->close(encoder);
	free(zeros);
	self->empty.length = length;
	return failed ? -1 : 0;
}

/* Only the volume's last frame can be short. */
static int append_free_space(struct zstd_file *self, uint64_t end, struct error *error)
{
	while (self->covered < end) {
		const size_t length = (size_t)min_u64(end - self->covered, FRAME_SIZE);

		if (make_empty_frame(self, length, error) < 0 ||
		    append_frames(self, self->empty.bytes, self->empty.size, length,
		                  (end - self->covered) / length, error) < 0)
			return -1;
	}
	return 0;
}

static int take_frame(void *context, const struct compressed_unit *frame, struct error *error)
{
	struct zstd_file *self = context;

	if (append_free_space(self, frame->span.offset, error) < 0)
		return -1;
	return append_frames(self, frame->bytes, frame->size, frame->span.length, 1, error);
}

static int append_seek_table(struct zstd_file *self, struct error *error)
{
	const uint32_t count = (uint32_t)divide_up(self->covered, FRAME_SIZE);
	const struct seek_table_footer footer = {.frame_count = to_le32(count),
	                                         .magic = to_le32(SEEK_TABLE_FOOTER_MAGIC)};
	const struct seek_table_header header = {
		.magic = to_le32(SEEK_TABLE_FRAME_MAGIC),
		.size = to_le32(
			(uint32_t)(count * sizeof(struct seek_table_entry) + sizeof(footer))),
	};

	if (append(&self->out, &header, sizeof(header), error) < 0)
		return -1;
	for (size_t i = 0; i < self->runs.count; i++) {
		const struct frame_run *run = &self->runs.items[i];

		for (uint64_t frame = 0; frame < run->count; frame++)
			if (append(&self->out, &run->entry, sizeof(run->entry), error) < 0)
				return -1;
	}
	return append(&self->out, &footer, sizeof(footer), error);
}

int write_seekable_zstd(const struct transfer *transfer, struct volume *volume, struct error *error)
{
	struct zstd_file self = {.out = {.target = transfer->target}};
	const struct compressing_stage stage = {
		.encoder = &CHECKSUMMED_ZSTD_ENCODER,
		.unit_size = FRAME_SIZE,
		.take = take_frame,
		.context = &self,
	};
	const bool failed = begin_compressed(transfer, volume, error) < 0 ||
	                    compress_in_order(&stage, transfer, volume, error) < 0 ||
	                    append_free_space(&self, volume->size, error) < 0 ||
	                    append_seek_table(&self, error) < 0 ||
	                    appender_flush(&self.out, error) < 0;

	appender_free(&self.out);
	free(self.runs.items);
	free(self.empty.bytes);
	return failed ? -1 : 0;
}
