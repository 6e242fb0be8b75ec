/*
 * Nothing marks a signature as harmless, so a trailer is told by what it lacks. It is short, it
 * does not begin nearly as a known format does, and it holds no trace of one further on.
 */
#include "archive/trailer.h"

#include <stdlib.h>
#include <string.h>

#include "archive/format.h"
#include "archive/tar_header.h"
#include "base/arithmetic.h"
#include "base/array.h"
#include "base/bytes.h"
#include "base/magic.h"
#include "base/text.h"

/* Room for a signature with its certificates. More is likely compressed data without its start. */
#define MAX_TRAILER_SIZE (64 * KiB)

/* An image of flash memory is padded with what an erased cell holds. */
#define ERASED 0xff
#define MAX_ERASED_SIZE GiB

#define PIXZ_INDEX_MAGIC "\xa6\x4c\x32\x2e\xd6\x14\xae\xdb"

struct trace {
	struct substring text;
	bool is_distinctive; /* chance does not put it inside a signature */
};

#define LITERAL(text)                                                                              \
	{                                                                                          \
		text, sizeof(text) - 1                                                             \
	}

static const struct trace TRACES[] = {
	{LITERAL("\x1f\x8b\x08"), true},     /* gzip */
	{LITERAL("\x28\xb5\x2f\xfd"), true}, /* zstd */
	{LITERAL("\3757zXZ"), true},         /* xz */
	{LITERAL("\x5d\0\0"), false},        /* lzma */
	{LITERAL("LZIP\1"), true},           /* lzip */
	{LITERAL("BZh"), false},             /* bzip2 */
	{LITERAL("1AY&SY"), true},           /* a block of bzip2 */
	{LITERAL("\x04\x22\x4d\x18"), true}, /* lz4 */
	{LITERAL("\x02\x21\x4c\x18"), true}, /* legacy lz4 */
	{LITERAL("\x1f\x9d\x90"), false},    /* compress */
	{LITERAL("ustar\0"), true},          /* POSIX tar */
	{LITERAL(GNU_TAR_MAGIC), true},      /* GNU tar */
	{LITERAL("070701"), false},          /* cpio */
	{LITERAL("TRAILER!!!"), true},       /* the end of cpio */
};

/* Whether the bytes begin with the magic, cut short or with one byte changed. */
static bool begins_nearly_with(const uint8_t *bytes, size_t size, struct substring magic)
{
	const size_t length = (size_t)min_u64(size, magic.length);
	size_t differences = 0;

	for (size_t i = 0; i < length; i++)
		differences += bytes[i] != (uint8_t)magic.bytes[i];
	if (differences <= (length == magic.length ? 1 : 0))
		return true;
	/* A first byte that became zero has been skipped as padding. */
	return size >= magic.length && memcmp(bytes, magic.bytes + 1, magic.length - 1) == 0;
}

/* A header that is cut before its magic shows only a padded name, and perhaps an octal mode. */
static bool begins_like_tar_header(const uint8_t *bytes, size_t size)
{
	const struct tar_header *header = (const struct tar_header *)bytes;
	const size_t field = (size_t)min_u64(size, sizeof(header->name));
	const size_t length = strnlen(header->name, field);
	const size_t mode_start = strlen("000");

	if (length < field)
		return is_all_zero(bytes + length, field - length);
	return size >= field + mode_start && memcmp(bytes + field, "000", mode_start) == 0;
}

/* A header that became zeros looks like an end marker. The true one then follows. */
static bool holds_tar_end(const uint8_t *bytes, size_t size)
{
	size_t zeros = 0;

	for (size_t i = 0; i < size && zeros < 2 * TAR_BLOCK_SIZE; i++)
		zeros = bytes[i] ? 0 : zeros + 1;
	return zeros == 2 * TAR_BLOCK_SIZE;
}

static bool may_be_remains(const uint8_t *bytes, size_t size)
{
	for (size_t i = 0; i < COUNT_OF(TRACES); i++) {
		const struct substring text = TRACES[i].text;

		if (begins_nearly_with(bytes, size, text) ||
		    (TRACES[i].is_distinctive && memmem(bytes, size, text.bytes, text.length)))
			return true;
	}
	return begins_like_tar_header(bytes, size) || holds_tar_end(bytes, size);
}

/* Returns the length of the string that was skipped, or -1. */
static ssize_t skip_string(struct input *input, struct error *error)
{
	for (ssize_t length = 0; length < (ssize_t)MAX_TRAILER_SIZE; length++) {
		const uint8_t *byte;

		if (take_some(input, 1, &byte, error) < 0)
			return -1;
		if (*byte == '\0')
			return length;
	}
	return fail_with(error, "a name is too long");
}

/* pixz lists each member's name and offset, and ends with an empty name. It can be of any size. */
static int skip_pixz_index(struct input *input, struct error *error)
{
	ssize_t length;

	input_consume(input, strlen(PIXZ_INDEX_MAGIC));
	do {
		length = skip_string(input, error);
		if (length < 0 || skip_exactly(input, sizeof(uint64_t), error) < 0)
			return fail_in(error, "the index of pixz");
	} while (length > 0);
	return 0;
}

/* Reads until the input ends or the buffer is full. Returns the size, or -1. */
static ssize_t read_rest(struct input *input, uint8_t *buffer, size_t room, struct error *error)
{
	size_t size = 0;

	while (input_peek(input, 1, error) == 0) {
		const size_t count = (size_t)min_u64(input->available, room - size);

		if (count == 0)
			return (ssize_t)size;
		memcpy(buffer + size, input->next, count);
		input_consume(input, count);
		size += count;
	}
	return -1;
}

int fail_following_data(const struct input *input, uint64_t offset, struct error *error)
{
	return fail_with(error, "unknown or damaged data follows the archive at %s",
	                 input_offset_text(input, offset).text);
}

/* Past its greatest size, a trailer may go on only as padding. */
static int skip_erased(struct input *input, uint64_t trailer, struct error *error)
{
	while (input_peek(input, 1, error) == 0) {
		const uint64_t room = MAX_ERASED_SIZE - (input->offset - trailer);
		size_t count = 0;

		if (input->available == 0)
			return 0;
		while (count < min_u64(input->available, room) && input->next[count] == ERASED)
			count++;
		if (count == 0)
			return fail_with(error,
			                 "the unknown data after the archive, from %s on, passes "
			                 "the limit of %s, "
			                 "so it may be a damaged archive; if it is not, cut it off",
			                 input_offset_text(input, trailer).text,
			                 size_text(room ? MAX_TRAILER_SIZE : MAX_ERASED_SIZE).text);
		input_consume(input, count);
	}
	return -1;
}

int skip_trailer(struct input *input, struct error *error)
{
	if (has_magic(input->next, input->available, PIXZ_INDEX_MAGIC))
		return skip_pixz_index(input, error);

	const uint64_t start = input->offset;
	uint8_t *bytes = allocate_zeroed(MAX_TRAILER_SIZE, 1, error);
	const ssize_t size = bytes ? read_rest(input, bytes, MAX_TRAILER_SIZE, error) : -1;
	const bool is_doubtful = size >= 0 && may_be_remains(bytes, (size_t)size);

	free(bytes);
	if (is_doubtful)
		return fail_following_data(input, start, error);
	return size < 0 ? -1 : skip_erased(input, start, error);
}
