/* Each range has one checksum over all of its bytes, so this sink takes them in order. */
#include "output/bmap.h"

#include <inttypes.h>
#include <nettle/base16.h>
#include <nettle/sha2.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"

enum {
	BLOCK_SIZE = 4096,
	DIGEST_LENGTH = 2 * SHA256_DIGEST_SIZE,
	LONGEST_PIECE = 512,
};

struct bmap_sink {
	struct sink sink;
	struct sink *image;
	struct sink *map;

	uint64_t image_size;
	struct span_list ranges;
	size_t range;      /* the one being hashed */
	uint64_t position; /* how far it is hashed */
	struct sha256_ctx hash;

	struct {
		ARRAY_OF(char);
	} text;
	size_t own_digest; /* where the text holds its own checksum */
	struct span text_span;
	struct image_outline text_outline;
};

PRINTF_LIKE(3, 4)
static int print(struct bmap_sink *self, struct error *error, const char *format, ...)
{
	va_list arguments;

	if (array_reserve(&self->text, LONGEST_PIECE, error) < 0)
		return -1;
	va_start(arguments, format);
	self->text.count += (size_t)vsnprintf(self->text.items + self->text.count, LONGEST_PIECE,
	                                      format, arguments);
	va_end(arguments);
	return 0;
}

/* Also resets the hash. */
static void take_digest(struct sha256_ctx *hash, char text[DIGEST_LENGTH])
{
	uint8_t digest[SHA256_DIGEST_SIZE];

	sha256_digest(hash, sizeof(digest), digest);
	base16_encode_update(text, sizeof(digest), digest);
}

static int print_head(struct bmap_sink *self, struct error *error)
{
	uint64_t mapped = 0;

	for (size_t i = 0; i < self->ranges.count; i++)
		mapped += self->ranges.items[i].length / BLOCK_SIZE;
	if (print(self, error,
	          "<?xml version=\"1.0\" ?>\n"
	          "<bmap version=\"2.0\">\n"
	          "    <ImageSize> %" PRIu64 " </ImageSize>\n"
	          "    <BlockSize> %d </BlockSize>\n"
	          "    <BlocksCount> %" PRIu64 " </BlocksCount>\n"
	          "    <MappedBlocksCount> %" PRIu64 " </MappedBlocksCount>\n"
	          "    <ChecksumType> sha256 </ChecksumType>\n"
	          "    <BmapFileChecksum> ",
	          self->image_size, BLOCK_SIZE, divide_up(self->image_size, BLOCK_SIZE),
	          mapped) < 0)
		return -1;
	/* The map's own checksum is taken with zeros in its place. */
	self->own_digest = self->text.count;
	return print(self, error, "%0*d </BmapFileChecksum>\n    <BlockMap>\n", DIGEST_LENGTH, 0);
}

/* Hashes the zeros between spans, as far as the offset. */
static void hash_gap(struct bmap_sink *self, uint64_t offset)
{
	static const uint8_t zeros[BLOCK_SIZE];

	self->position = max_u64(self->position, self->ranges.items[self->range].offset);
	while (self->position < offset) {
		const size_t size = (size_t)min_u64(sizeof(zeros), offset - self->position);

		sha256_update(&self->hash, size, zeros);
		self->position += size;
	}
}

static int print_ranges_before(struct bmap_sink *self, uint64_t offset, struct error *error)
{
	for (; self->range < self->ranges.count; self->range++) {
		const struct span *range = &self->ranges.items[self->range];
		const uint64_t first = range->offset / BLOCK_SIZE;
		const uint64_t last = span_end(range) / BLOCK_SIZE - 1;
		char digest[DIGEST_LENGTH];

		if (span_end(range) > offset)
			break;
		hash_gap(self, min_u64(span_end(range), self->image_size));
		take_digest(&self->hash, digest);
		if (print(self, error, "        <Range chksum=\"%.*s\"> %" PRIu64, DIGEST_LENGTH,
		          digest, first) < 0 ||
		    (last > first && print(self, error, "-%" PRIu64, last) < 0) ||
		    print(self, error, " </Range>\n") < 0)
			return -1;
	}
	return 0;
}

static int begin_bmap(struct sink *sink, const struct image_outline *outline, struct error *error)
{
	struct bmap_sink *self = (struct bmap_sink *)sink;

	self->image_size = outline->size;
	sha256_init(&self->hash);
	if (outline_in_units(outline, BLOCK_SIZE, &self->ranges, error) < 0 ||
	    print_head(self, error) < 0)
		return -1;
	return self->image->operations->begin(self->image, outline, error);
}

static int write_bmap(struct sink *sink, uint64_t offset, const void *data, size_t size,
                      struct error *error)
{
	struct bmap_sink *self = (struct bmap_sink *)sink;

	if (print_ranges_before(self, offset, error) < 0)
		return -1;
	if (offset < self->position || self->range == self->ranges.count)
		return fail_with(error, "internal error: byte %" PRIu64 " is out of order", offset);
	hash_gap(self, offset);
	sha256_update(&self->hash, size, data);
	self->position += size;
	return self->image->operations->write(self->image, offset, data, size, error);
}

static int seal_bmap(struct sink *sink, struct error *error)
{
	struct bmap_sink *self = (struct bmap_sink *)sink;
	struct sink *map = self->map;

	if (print_ranges_before(self, UINT64_MAX, error) < 0 ||
	    print(self, error, "    </BlockMap>\n</bmap>\n") < 0)
		return -1;
	sha256_update(&self->hash, self->text.count, (const uint8_t *)self->text.items);
	take_digest(&self->hash, self->text.items + self->own_digest);
	self->text_span.length = self->text.count;
	self->text_outline = (struct image_outline){self->text.count, &self->text_span, 1};
	if (sink_seal(self->image, error) < 0 ||
	    map->operations->begin(map, &self->text_outline, error) < 0 ||
	    map->operations->write(map, 0, self->text.items, self->text.count, error) < 0)
		return -1;
	return sink_seal(map, error);
}

static int commit_bmap(struct sink *sink, struct error *error)
{
	const struct bmap_sink *self = (struct bmap_sink *)sink;

	return sink_commit(self->map, error) < 0 ? -1 : sink_commit(self->image, error);
}

static void revert_bmap(struct sink *sink)
{
	const struct bmap_sink *self = (struct bmap_sink *)sink;

	sink_revert(self->image);
	sink_revert(self->map);
}

static void close_bmap(struct sink *sink)
{
	struct bmap_sink *self = (struct bmap_sink *)sink;

	sink_close(self->image);
	sink_close(self->map);
	free(self->ranges.items);
	free(self->text.items);
	free(self);
}

struct sink *bmap_sink_new(struct sink *image, struct sink *map, struct error *error)
{
	static const struct sink_operations operations = {
		.begin = begin_bmap,
		.write = write_bmap,
		.zero = sink_write_zeros,
		.seal = seal_bmap,
		.commit = commit_bmap,
		.revert = revert_bmap,
		.close = close_bmap,
	};
	struct bmap_sink *self = allocate_zeroed(1, sizeof(*self), error);

	if (!self) {
		sink_close(image);
		sink_close(map);
		return NULL;
	}
	self->sink.operations = &operations;
	self->image = image;
	self->map = map;
	return &self->sink;
}
