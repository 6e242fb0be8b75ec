#include "output/bmap_file.h"

#include <inttypes.h>
#include <nettle/base16.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/arithmetic.h"

enum {
	DIGEST_LENGTH = 2 * SHA256_DIGEST_SIZE,
	LONGEST_PRINT = 512,
};

PRINTF_LIKE(3, 4)
static int print(struct bmap_file *map, struct error *error, const char *format, ...)
{
	va_list arguments;

	if (array_reserve(&map->text, LONGEST_PRINT, error) < 0)
		return -1;
	va_start(arguments, format);
	map->text.count += (size_t)vsnprintf(map->text.items + map->text.count, LONGEST_PRINT,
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

static int print_head(struct bmap_file *map, struct error *error)
{
	uint64_t mapped = 0;

	for (size_t i = 0; i < map->ranges.count; i++)
		mapped += map->ranges.items[i].length / BMAP_BLOCK_SIZE;
	if (print(map, error,
	          "<?xml version=\"1.0\" ?>\n"
	          "<bmap version=\"2.0\">\n"
	          "    <ImageSize> %" PRIu64 " </ImageSize>\n"
	          "    <BlockSize> %d </BlockSize>\n"
	          "    <BlocksCount> %" PRIu64 " </BlocksCount>\n"
	          "    <MappedBlocksCount> %" PRIu64 " </MappedBlocksCount>\n"
	          "    <ChecksumType> sha256 </ChecksumType>\n"
	          "    <BmapFileChecksum> ",
	          map->volume_size, BMAP_BLOCK_SIZE, divide_up(map->volume_size, BMAP_BLOCK_SIZE),
	          mapped) < 0)
		return -1;
	/* The map's own checksum is taken with zeros in its place. */
	map->own_digest = map->text.count;
	return print(map, error, "%0*d </BmapFileChecksum>\n    <BlockMap>\n", DIGEST_LENGTH, 0);
}

static int print_range(struct bmap_file *map, const struct span *range, struct error *error)
{
	const uint64_t first = range->offset / BMAP_BLOCK_SIZE;
	const uint64_t last = span_end(range) / BMAP_BLOCK_SIZE - 1;
	char digest[DIGEST_LENGTH];

	take_digest(&map->hash, digest);
	if (print(map, error, "        <Range chksum=\"%.*s\"> %" PRIu64, DIGEST_LENGTH, digest,
	          first) < 0 ||
	    (last > first && print(map, error, "-%" PRIu64, last) < 0))
		return -1;
	return print(map, error, " </Range>\n");
}

int bmap_file_begin(struct bmap_file *map, const struct volume *volume, struct error *error)
{
	map->volume_size = volume->size;
	sha256_init(&map->hash);
	if (volume_list_spans(volume, BMAP_BLOCK_SIZE, &map->ranges, error) < 0)
		return -1;
	return print_head(map, error);
}

int bmap_file_add(struct bmap_file *map, struct span span, const void *bytes, struct error *error)
{
	for (; map->range < map->ranges.count; map->range++) {
		const struct span *range = &map->ranges.items[map->range];
		/* The volume may end within its last block. */
		const uint64_t range_end = min_u64(span_end(range), map->volume_size);
		const uint64_t start = max_u64(range->offset, span.offset);
		const uint64_t end = min_u64(range_end, span_end(&span));

		if (start >= end)
			break;
		sha256_update(&map->hash, (size_t)(end - start),
		              (const uint8_t *)bytes + (start - span.offset));
		if (end < range_end)
			break;
		if (print_range(map, range, error) < 0)
			return -1;
	}
	return 0;
}

int bmap_file_write(struct bmap_file *map, struct target *target, struct error *error)
{
	if (print(map, error, "    </BlockMap>\n</bmap>\n") < 0)
		return -1;
	sha256_update(&map->hash, map->text.count, (const uint8_t *)map->text.items);
	take_digest(&map->hash, map->text.items + map->own_digest);
	if (target_begin(target, map->text.count, &(struct span_list){0}, error) < 0)
		return -1;
	return target_write(target, 0, map->text.items, map->text.count, error);
}

void bmap_file_free(struct bmap_file *map)
{
	free(map->ranges.items);
	free(map->text.items);
}
