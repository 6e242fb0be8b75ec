/*
 * An Android sparse image. Its header counts the chunks, so they come from the volume's pieces and
 * not from their bytes: a block with any data is raw, a block of zeros that must be written is a
 * fill, and only free space is "don't care".
 */
#include "format/wrapper/simg.h"

#include <stdlib.h>

#include "output/format/wrapper.h"
#include "output/format/writers.h"

/* Older libsparse and U-Boot hold a chunk's length in 32 bits, and some map or buffer all of it. */
#define LONGEST_WRITE (64 * MiB)
#define LONGEST_SKIP GiB
#define FILE_HEADER SIZE_MAX /* the number of that piece; the others have their chunk's */

struct chunk_plan {
	enum simg_chunk_type type;
	struct span span; /* of the volume, in whole blocks */
};

struct simg_file {
	struct wrapper wrapper;
	struct {
		ARRAY_OF(struct chunk_plan);
	} chunks;
	uint64_t end; /* of the last chunk */
	uint64_t size;
};

/* Adds chunks without data up to `end`, unless the chunks reach that far already. */
static int cover_up_to(struct simg_file *self, uint64_t end, enum simg_chunk_type type,
                       struct error *error)
{
	const uint64_t longest = type == SIMG_FILL ? LONGEST_WRITE : LONGEST_SKIP;

	while (self->end < end) {
		const struct chunk_plan chunk = {type,
		                                 {self->end, min_u64(end - self->end, longest)}};

		if (array_append(&self->chunks, error, chunk) < 0)
			return -1;
		self->end = span_end(&chunk.span);
	}
	return 0;
}

static struct chunk_plan *last_chunk(const struct simg_file *self)
{
	return self->chunks.count > 0 ? &self->chunks.items[self->chunks.count - 1] : NULL;
}

/* No header may fall within a piece, so a raw chunk ends only where the next has a new block. */
static int cover_data(struct simg_file *self, uint64_t start, uint64_t end, struct error *error)
{
	struct chunk_plan *last = last_chunk(self);

	/* A block that zeros share with data is raw. */
	if (last && last->type == SIMG_FILL && start < self->end) {
		last->span.length -= SIMG_BLOCK_SIZE;
		self->chunks.count -= last->span.length == 0;
		last = last_chunk(self);
	}

	const bool joins =
		last && last->type == SIMG_RAW &&
		(start < span_end(&last->span) || end - last->span.offset <= LONGEST_WRITE);

	self->end = end;
	if (!joins)
		return array_append(&self->chunks, error,
		                    (struct chunk_plan){SIMG_RAW, {start, end - start}});
	last->span.length = end - last->span.offset;
	return 0;
}

static int plan_chunks(struct simg_file *self, struct error *error)
{
	const struct volume *volume = self->wrapper.inner;

	for (size_t i = 0; i < volume->pieces.count; i++) {
		const struct piece *piece = &volume->pieces.items[i];
		const uint64_t start = round_down(piece->span.offset, SIMG_BLOCK_SIZE);
		const uint64_t end = round_up(span_end(&piece->span), SIMG_BLOCK_SIZE);

		if (cover_up_to(self, start, SIMG_DONT_CARE, error) < 0 ||
		    (piece->is_zeros ? cover_up_to(self, end, SIMG_FILL, error)
		                     : cover_data(self, start, end, error)) < 0)
			return -1;
	}
	return cover_up_to(self, round_up(volume->size, SIMG_BLOCK_SIZE), SIMG_DONT_CARE, error);
}

/* What follows a chunk's header. A fill's value is zero, so it needs no piece. */
static uint64_t body_size(const struct chunk_plan *chunk)
{
	if (chunk->type == SIMG_RAW)
		return chunk->span.length;
	return chunk->type == SIMG_FILL ? sizeof(le32) : 0;
}

/* `next` is the first piece of the inner volume that is not dealt with. */
static int list_chunk(struct simg_file *self, size_t number, size_t *next, struct error *error)
{
	const struct volume *volume = self->wrapper.inner;
	const struct chunk_plan *chunk = &self->chunks.items[number];
	const struct span header = {self->size, sizeof(struct simg_chunk)};

	if (header.length + body_size(chunk) > UINT32_MAX)
		return fail_with(error, "internal error: 4 GiB of data cannot be cut into chunks");
	if (wrapper_add_own(&self->wrapper, number, header, error) < 0)
		return -1;
	self->size = span_end(&header) + body_size(chunk);
	for (; *next < volume->pieces.count; ++*next) {
		const struct piece *piece = &volume->pieces.items[*next];
		const uint64_t within = piece->span.offset - chunk->span.offset;

		if (piece->span.offset >= span_end(&chunk->span))
			break;
		if (!piece->is_zeros &&
		    wrapper_add_inner(&self->wrapper, *next, span_end(&header) + within, error) < 0)
			return -1;
	}
	return 0;
}

static int list_pieces(struct simg_file *self, struct error *error)
{
	size_t next = 0;

	self->size = sizeof(struct simg_header);
	if (wrapper_add_own(&self->wrapper, FILE_HEADER, (struct span){0, self->size}, error) < 0)
		return -1;
	for (size_t i = 0; i < self->chunks.count; i++)
		if (list_chunk(self, i, &next, error) < 0)
			return -1;
	return 0;
}

static struct simg_header file_header(const struct simg_file *self)
{
	return (struct simg_header){
		.magic = SIMG_MAGIC,
		.major_version = to_le16(SIMG_MAJOR_VERSION),
		.header_size = to_le16(sizeof(struct simg_header)),
		.chunk_header_size = to_le16(sizeof(struct simg_chunk)),
		.block_size = to_le32(SIMG_BLOCK_SIZE),
		.block_count = to_le32((uint32_t)(self->end / SIMG_BLOCK_SIZE)),
		.chunk_count = to_le32((uint32_t)self->chunks.count),
	};
}

static struct simg_chunk chunk_header(const struct chunk_plan *chunk)
{
	return (struct simg_chunk){
		.type = to_le16((uint16_t)chunk->type),
		.block_count = to_le32((uint32_t)(chunk->span.length / SIMG_BLOCK_SIZE)),
		.size = to_le32((uint32_t)(sizeof(struct simg_chunk) + body_size(chunk))),
	};
}

static int fill_header(struct wrapper *wrapper, size_t number, unsigned worker, void *buffer,
                       struct error *error)
{
	const struct simg_file *self = (struct simg_file *)wrapper;

	(void)worker;
	(void)error;
	if (number == FILE_HEADER)
		*(struct simg_header *)buffer = file_header(self);
	else
		*(struct simg_chunk *)buffer = chunk_header(&self->chunks.items[number]);
	return 0;
}

int write_simg(const struct transfer *transfer, struct volume *volume, struct error *error)
{
	struct simg_file self = {.wrapper = {.inner = volume, .fill_own = fill_header}};
	const bool failed = plan_chunks(&self, error) < 0 || list_pieces(&self, error) < 0 ||
	                    wrapper_transfer(&self.wrapper, self.size, transfer, error) < 0;

	wrapper_free(&self.wrapper);
	free(self.chunks.items);
	return failed ? -1 : 0;
}
