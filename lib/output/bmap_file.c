/*
 * A piece of whole blocks is a range of its own, so the thread that fills it can hash it, in any
 * order. The few other ranges are filled once more when the final round ends.
 */
#include "output/bmap_file.h"

#include <inttypes.h>
#include <nettle/base16.h>
#include <nettle/sha2.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/workers.h"

#define MAP_BLOCK_SIZE (4 * KiB)
/* Those other ranges are cut at multiples of this. */
#define CUT_SIZE (512 * KiB)

enum {
	DIGEST_LENGTH = 2 * SHA256_DIGEST_SIZE,
	LONGEST_PRINT = 512,
};

struct range {
	struct span span; /* whole blocks, unless the volume ends first */
	size_t first_piece;
	atomic_bool is_hashed;
	char digest[DIGEST_LENGTH];
};

struct bmap_file {
	struct volume volume;
	struct volume *inner;
	unsigned jobs;
	struct monitor *monitor;
	struct {
		ARRAY_OF(struct range);
	} ranges;
	struct buffer buffers[MAX_WORKERS];
};

struct text {
	ARRAY_OF(char);
};

static void take_digest(const void *bytes, size_t size, char text[DIGEST_LENGTH])
{
	struct sha256_ctx hash;
	uint8_t digest[SHA256_DIGEST_SIZE];

	sha256_init(&hash);
	sha256_update(&hash, size, bytes);
	sha256_digest(&hash, sizeof(digest), digest);
	base16_encode_update(text, sizeof(digest), digest);
}

/* A piece may be filled again, even by two threads at once. */
static void hash_once(struct range *range, const void *bytes)
{
	if (!atomic_exchange(&range->is_hashed, true))
		take_digest(bytes, (size_t)range->span.length, range->digest);
}

static bool is_own_range(const struct piece *piece)
{
	return !piece->is_zeros && piece->span.offset % MAP_BLOCK_SIZE == 0 &&
	       piece->span.length % MAP_BLOCK_SIZE == 0;
}

static int compare_to_range(const void *offset, const void *range)
{
	return compare_u64(*(const uint64_t *)offset, ((const struct range *)range)->span.offset);
}

static int fill(struct volume *volume, size_t index, unsigned worker, void *buffer,
                struct error *error)
{
	const struct bmap_file *map = (struct bmap_file *)volume;
	const struct piece *piece = &volume->pieces.items[index];

	if (map->inner->methods->fill(map->inner, index, worker, buffer, error) < 0)
		return -1;
	if (is_own_range(piece))
		hash_once(bsearch(&piece->span.offset, map->ranges.items, map->ranges.count,
		                  sizeof(struct range), compare_to_range),
		          buffer);
	return 0;
}

static int find_file(struct volume *volume, size_t piece, size_t count, unsigned worker,
                     struct file_range *found, struct error *error)
{
	return volume_find_file(((struct bmap_file *)volume)->inner, piece, count, worker, found,
	                        error);
}

static int hash_if_missed(void *context, size_t index, unsigned worker, struct error *error)
{
	struct bmap_file *map = context;
	struct range *range = &map->ranges.items[index];
	struct buffer *buffer = &map->buffers[worker];

	if (range->is_hashed)
		return 0;
	if (buffer_make_room(buffer, range->span.length, error) < 0 ||
	    volume_fill_range(map->inner, range->first_piece, range->span, worker, buffer->bytes,
	                      error) < 0)
		return -1;
	hash_once(range, buffer->bytes);
	return monitor_advance(map->monitor, 0, error);
}

static bool is_full_of_zeros(const struct bmap_file *map, const struct range *range)
{
	const struct piece *piece = &map->inner->pieces.items[range->first_piece];

	return piece->is_zeros && range->span.length == CUT_SIZE &&
	       span_end(&range->span) <= span_end(&piece->span);
}

/* There may be gigabytes of zeros, so one range stands for all. */
static int hash_zeros(struct bmap_file *map, struct error *error)
{
	const struct range *model = NULL;

	for (size_t i = 0; i < map->ranges.count; i++) {
		struct range *range = &map->ranges.items[i];

		if (!is_full_of_zeros(map, range))
			continue;
		if (model) {
			memcpy(range->digest, model->digest, DIGEST_LENGTH);
			range->is_hashed = true;
		} else if (hash_if_missed(map, i, 0, error) < 0) {
			return -1;
		}
		model = range;
	}
	return 0;
}

static int end_round(struct volume *volume, unsigned round, struct error *error)
{
	struct bmap_file *map = (struct bmap_file *)volume;

	if (round == volume->final_round &&
	    (hash_zeros(map, error) < 0 ||
	     run_tasks(map->jobs, map->ranges.count, hash_if_missed, map, map->monitor, error) < 0))
		return -1;
	return volume_end_round(map->inner, round, error);
}

static int list_ranges(struct bmap_file *map, struct error *error)
{
	const struct volume *volume = map->inner;
	uint64_t done = 0;

	for (size_t i = 0; i < volume->pieces.count; i++) {
		const struct piece *piece = &volume->pieces.items[i];
		const uint64_t end =
			min_u64(round_up(span_end(&piece->span), MAP_BLOCK_SIZE), volume->size);

		while (done < end) {
			const uint64_t start =
				max_u64(done, round_down(piece->span.offset, MAP_BLOCK_SIZE));

			done = is_own_range(piece)
			               ? end
			               : min_u64(end, round_down(start, CUT_SIZE) + CUT_SIZE);
			if (array_append(&map->ranges, error,
			                 (struct range){.span = {start, done - start},
			                                .first_piece = i}) < 0)
				return -1;
		}
	}
	return 0;
}

struct bmap_file *bmap_file_new(struct volume *volume, unsigned jobs, struct monitor *monitor,
                                struct error *error)
{
	static const struct volume_methods methods = {fill, find_file, end_round};
	struct bmap_file *map = allocate_zeroed(1, sizeof(*map), error);

	if (!map)
		return NULL;
	*map = (struct bmap_file){
		.volume = *volume, .inner = volume, .jobs = jobs, .monitor = monitor};
	map->volume.methods = &methods;
	if (list_ranges(map, error) == 0)
		return map;
	bmap_file_free(map);
	return NULL;
}

struct volume *bmap_file_volume(struct bmap_file *map)
{
	return &map->volume;
}

PRINTF_LIKE(3, 4)
static int print(struct text *text, struct error *error, const char *format, ...)
{
	va_list arguments;

	if (array_reserve(text, LONGEST_PRINT, error) < 0)
		return -1;
	va_start(arguments, format);
	text->count +=
		(size_t)vsnprintf(text->items + text->count, LONGEST_PRINT, format, arguments);
	va_end(arguments);
	return 0;
}

static int print_head(struct text *text, const struct bmap_file *map, struct error *error)
{
	const uint64_t size = map->volume.size;
	uint64_t mapped = 0;

	for (size_t i = 0; i < map->ranges.count; i++)
		mapped += divide_up(map->ranges.items[i].span.length, MAP_BLOCK_SIZE);
	return print(text, error,
	             "<?xml version=\"1.0\" ?>\n"
	             "<bmap version=\"2.0\">\n"
	             "    <ImageSize> %" PRIu64 " </ImageSize>\n"
	             "    <BlockSize> %" PRIu64 " </BlockSize>\n"
	             "    <BlocksCount> %" PRIu64 " </BlocksCount>\n"
	             "    <MappedBlocksCount> %" PRIu64 " </MappedBlocksCount>\n"
	             "    <ChecksumType> sha256 </ChecksumType>\n"
	             "    <BmapFileChecksum> ",
	             size, MAP_BLOCK_SIZE, divide_up(size, MAP_BLOCK_SIZE), mapped);
}

static int print_range(struct text *text, const struct range *range, struct error *error)
{
	const uint64_t first = range->span.offset / MAP_BLOCK_SIZE;
	const uint64_t last = (span_end(&range->span) - 1) / MAP_BLOCK_SIZE;

	if (print(text, error, "        <Range chksum=\"%.*s\"> %" PRIu64, DIGEST_LENGTH,
	          range->digest, first) < 0 ||
	    (last > first && print(text, error, "-%" PRIu64, last) < 0))
		return -1;
	return print(text, error, " </Range>\n");
}

static int print_map(struct text *text, const struct bmap_file *map, struct error *error)
{
	if (print_head(text, map, error) < 0)
		return -1;

	/* The map's own checksum is taken with zeros in its place. */
	const size_t own_digest = text->count;

	if (print(text, error, "%0*d </BmapFileChecksum>\n    <BlockMap>\n", DIGEST_LENGTH, 0) < 0)
		return -1;
	for (size_t i = 0; i < map->ranges.count; i++)
		if (print_range(text, &map->ranges.items[i], error) < 0)
			return -1;
	if (print(text, error, "    </BlockMap>\n</bmap>\n") < 0)
		return -1;
	take_digest(text->items, text->count, text->items + own_digest);
	return 0;
}

int bmap_file_write(const struct bmap_file *map, struct target *target, struct error *error)
{
	struct text text = {0};
	const bool failed = print_map(&text, map, error) < 0 ||
	                    target_begin(target, text.count, &(struct span_list){0}, error) < 0 ||
	                    target_write(target, 0, text.items, text.count, error) < 0;

	free(text.items);
	return failed ? -1 : 0;
}

void bmap_file_free(struct bmap_file *map)
{
	if (!map)
		return;
	for (size_t i = 0; i < MAX_WORKERS; i++)
		free(map->buffers[i].bytes);
	free(map->ranges.items);
	free(map);
}
