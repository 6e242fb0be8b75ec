#include "host/text_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/arithmetic.h"
#include "base/array.h"
#include "base/text.h"
#include "host/io.h"

enum {
	READ_SIZE = 64 * 1024
};

enum encoding {
	BYTES,
	UTF16_LITTLE,
	UTF16_BIG,
};

/* Leaves room for two more bytes after the text. */
static int read_all(struct text_file *file, int fd, size_t limit, struct error *error)
{
	for (size_t capacity = 0;;) {
		if (capacity - file->size < READ_SIZE + 2 &&
		    array_grow(&file->text, &capacity, file->size, READ_SIZE + 2, 1, error) < 0)
			return -1;

		const ssize_t count = read_fully(fd, file->text + file->size, READ_SIZE);

		if (count < 0)
			return fail_errno(error, errno, "cannot read");
		file->size += (size_t)count;
		if (file->size > limit)
			return fail_with(error, "is larger than the limit of %s for such a file",
			                 size_text(limit).text);
		if (count < READ_SIZE)
			return 0;
	}
}

/* Without a mark, UTF-16 shows by the zero halves of its first two characters. */
static enum encoding detect_encoding(const uint8_t *bytes, size_t size)
{
	if (size >= 2 && bytes[0] == 0xff && bytes[1] == 0xfe)
		return UTF16_LITTLE;
	if (size >= 2 && bytes[0] == 0xfe && bytes[1] == 0xff)
		return UTF16_BIG;
	if (size >= 4 && bytes[0] && !bytes[1] && bytes[2] && !bytes[3])
		return UTF16_LITTLE;
	if (size >= 4 && !bytes[0] && bytes[1] && !bytes[2] && bytes[3])
		return UTF16_BIG;
	return BYTES;
}

static char *put_utf8(char *out, uint32_t point)
{
	static const uint8_t leads[] = {0x00, 0xc0, 0xe0, 0xf0};
	unsigned more = point < 0x80 ? 0 : point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;

	*out++ = (char)(leads[more] | point >> (6 * more));
	while (more-- > 0)
		*out++ = (char)(0x80 | (point >> (6 * more) & 0x3f));
	return out;
}

static uint32_t unit_at(const uint8_t *bytes, enum encoding encoding)
{
	return encoding == UTF16_BIG ? (uint32_t)bytes[0] << 8 | bytes[1]
	                             : (uint32_t)bytes[1] << 8 | bytes[0];
}

static int convert_utf16(struct text_file *file, enum encoding encoding, struct error *error)
{
	const uint8_t *bytes = (const uint8_t *)file->text;
	char *converted = allocate_zeroed(file->size / 2 + 1, 3, error);
	char *out = converted;
	size_t at = 0;

	if (!converted)
		return -1;
	for (; at + 2 <= file->size; at += 2) {
		uint32_t point = unit_at(bytes + at, encoding);

		if ((point & 0xf800) == 0xd800) {
			const uint32_t low =
				at + 4 <= file->size ? unit_at(bytes + at + 2, encoding) : 0;

			if (point >= 0xdc00 || (low & 0xfc00) != 0xdc00)
				break;
			point = 0x10000 + ((point & 0x3ff) << 10 | (low & 0x3ff));
			at += 2;
		}
		out = put_utf8(out, point);
	}
	free(file->text);
	file->text = converted;
	if (at != file->size)
		return fail_with(error, "damaged UTF-16 at byte %zu; save the file as UTF-8", at);
	file->size = (size_t)(out - converted);
	return 0;
}

/* Files that were joined have a mark at the start of a later line too. */
static int normalize_lines(struct text_file *file, struct error *error)
{
	const char *in = file->text;
	const char *end = in + file->size;
	char *out = file->text;
	bool at_start = true;

	while (in < end) {
		if (at_start && end - in >= 3 && memcmp(in, "\xef\xbb\xbf", 3) == 0) {
			in += 3;
			continue;
		}

		const char byte = *in++;

		if (byte == '\0')
			return fail_with(error, "holds a NUL byte, so it is not text in UTF-8 or "
			                        "UTF-16; save it as UTF-8");
		if (byte == '\r' && in < end && *in == '\n')
			continue;
		at_start = byte == '\r' || byte == '\n';
		*out++ = (char)(at_start ? '\n' : byte);
	}
	if (!at_start)
		*out++ = '\n';
	*out = '\0';
	file->size = (size_t)(out - file->text);
	return 0;
}

static int load(struct text_file *file, int fd, size_t limit, struct error *error)
{
	if (read_all(file, fd, limit, error) < 0)
		return -1;

	const enum encoding encoding = detect_encoding((const uint8_t *)file->text, file->size);

	if (encoding != BYTES && convert_utf16(file, encoding, error) < 0)
		return -1;
	return normalize_lines(file, error);
}

int text_file_read(struct text_file *file, int fd, const char *name, size_t limit,
                   struct error *error)
{
	*file = (struct text_file){.name = name};
	if (load(file, fd, limit, error) == 0)
		return 0;
	text_file_free(file);
	return fail_in(error, "%s", name);
}

int text_file_open(struct text_file *file, const char *path, size_t limit, struct error *error)
{
	const int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);

	*file = (struct text_file){.name = path};
	if (fd < 0)
		return fail_errno(error, errno, "%s", path);

	const int result = text_file_read(file, fd, path, limit, error);

	close(fd);
	return result;
}

static bool is_utf8(const char *text, size_t length)
{
	for (size_t at = 0, step; at < length; at += step)
		if ((step = utf8_sequence_length(text + at, length - at)) == 0)
			return false;
	return true;
}

char *text_file_next_line(struct text_file *file)
{
	if (file->position >= file->size)
		return NULL;

	char *line = file->text + file->position;
	const size_t length = strcspn(line, "\n");

	line[length] = '\0';
	file->position += length + 1;
	file->line++;
	if (!file->foreign_line && !is_utf8(line, strcspn(line, "#")))
		file->foreign_line = file->line;
	return line;
}

void text_file_free(struct text_file *file)
{
	free(file->text);
	*file = (struct text_file){.name = file->name};
}

int fail_at_line(struct error *error, const struct text_file *file)
{
	return fail_in(error, "%s:%zu", file->name, file->line);
}

/* The length of the blank that the text begins with, or 0. */
static size_t blank_length(const char *text)
{
	if (*text == ' ' || *text == '\t')
		return 1;
	return text[0] == '\xc2' && text[1] == '\xa0' ? 2 : 0;
}

static char *skip_blanks(char *text)
{
	while (blank_length(text))
		text += blank_length(text);
	return text;
}

char *text_trim(char *line)
{
	char *start = skip_blanks(line);
	char *end = start;

	for (char *at = start; *at; at = skip_blanks(end))
		end = at + 1;
	*end = '\0';
	return start;
}

char *text_next_word(char **rest)
{
	char *word = skip_blanks(*rest);
	char *end = word;

	while (*end && !blank_length(end))
		end++;
	*rest = end + blank_length(end);
	*end = '\0';
	return end > word ? word : NULL;
}
