#include "output/volume.h"

#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "base/arithmetic.h"

/* Copies to and from the page cache are fastest between whole pages. */
#define BUFFER_ALIGNMENT (4 * KiB)
#define BUFFER_STEP (512 * KiB)

int volume_find_file(struct volume *volume, size_t piece, size_t count, unsigned worker,
                     struct file_range *found, struct error *error)
{
	*found = (struct file_range){.fd = -1};
	if (!volume->methods->find_file)
		return 0;
	return volume->methods->find_file(volume, piece, count, worker, found, error);
}

int volume_end_round(struct volume *volume, unsigned round, struct error *error)
{
	return volume->methods->end_round ? volume->methods->end_round(volume, round, error) : 0;
}

uint64_t volume_used_bytes(const struct volume *volume)
{
	uint64_t bytes = 0;

	for (size_t i = 0; i < volume->pieces.count; i++)
		bytes += volume->pieces.items[i].span.length;
	return bytes;
}

int volume_list_spans(const struct volume *volume, uint64_t unit, struct span_list *spans,
                      struct error *error)
{
	for (size_t i = 0; i < volume->pieces.count; i++) {
		const struct span *piece = &volume->pieces.items[i].span;
		const uint64_t start = round_down(piece->offset, unit);
		const uint64_t end = round_up(span_end(piece), unit);
		struct span *last = spans->count > 0 ? &spans->items[spans->count - 1] : NULL;

		if (last && start <= span_end(last))
			last->length = end - last->offset;
		else if (array_append(spans, error, (struct span){start, end - start}) < 0)
			return -1;
	}
	return 0;
}

int volume_derive_id(struct volume *volume, unsigned worker, uint8_t id[VOLUME_ID_SIZE],
                     struct error *error)
{
	XXH128_hash_t hash = {.low64 = volume->size};
	XXH128_canonical_t canonical;
	struct buffer buffer = {0};
	bool failed = false;

	for (size_t i = 0; !failed && i < volume->pieces.count; i++) {
		const struct piece *piece = &volume->pieces.items[i];

		if (!piece->goes_last || piece->is_zeros)
			continue;
		failed = buffer_make_room(&buffer, piece->span.length, error) < 0 ||
		         volume->methods->fill(volume, i, worker, buffer.bytes, error) < 0;
		if (!failed)
			hash = XXH3_128bits_withSeed(buffer.bytes, (size_t)piece->span.length,
			                             hash.low64);
	}
	free(buffer.bytes);
	XXH128_canonicalFromHash(&canonical, hash);
	memcpy(id, canonical.digest, VOLUME_ID_SIZE);
	return failed ? -1 : 0;
}

int buffer_make_room(struct buffer *buffer, uint64_t size, struct error *error)
{
	if (buffer->bytes && size <= buffer->capacity)
		return 0;
	size = round_up(size, BUFFER_STEP);
	free(buffer->bytes);
	buffer->bytes = size < SIZE_MAX ? aligned_alloc(BUFFER_ALIGNMENT, (size_t)size) : NULL;
	buffer->capacity = buffer->bytes ? (size_t)size : 0;
	return buffer->bytes ? 0 : fail_memory(error);
}

/* Fills `part` of a piece, which may be all of it. */
static int fill_part(struct volume *volume, size_t index, struct span part, unsigned worker,
                     uint8_t *bytes, struct error *error)
{
	const struct span *whole = &volume->pieces.items[index].span;
	struct buffer temporary = {0};

	if (part.length == whole->length && (uintptr_t)bytes % _Alignof(max_align_t) == 0)
		return volume->methods->fill(volume, index, worker, bytes, error);
	if (buffer_make_room(&temporary, whole->length, error) < 0)
		return -1;

	const int result = volume->methods->fill(volume, index, worker, temporary.bytes, error);

	if (result == 0)
		memcpy(bytes, temporary.bytes + (part.offset - whole->offset), (size_t)part.length);
	free(temporary.bytes);
	return result;
}

int volume_fill_range(struct volume *volume, size_t first, struct span range, unsigned worker,
                      uint8_t *bytes, struct error *error)
{
	size_t done = 0;

	for (size_t i = first; i < volume->pieces.count; i++) {
		const struct piece *piece = &volume->pieces.items[i];
		const uint64_t start = max_u64(piece->span.offset, range.offset);
		const uint64_t end = min_u64(span_end(&piece->span), span_end(&range));
		const size_t at = (size_t)(start - range.offset);

		if (start >= end)
			break;
		if (piece->is_zeros)
			continue;
		memset(bytes + done, 0, at - done);
		if (fill_part(volume, i, (struct span){start, end - start}, worker, bytes + at,
		              error) < 0)
			return -1;
		done = (size_t)(end - range.offset);
	}
	memset(bytes + done, 0, (size_t)range.length - done);
	return 0;
}
