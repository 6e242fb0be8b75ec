#include "host/text_file.h"

#include <byteswap.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/array.h"
#include "base/text.h"
#include "base/utf16.h"
#include "host/io.h"

enum {
	READ_SIZE = 64 * 1024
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

static bool has_utf16_mark(const struct text_file *file)
{
	return file->size >= 2 &&
	       (memcmp(file->text, "\xff\xfe", 2) == 0 || memcmp(file->text, "\xfe\xff", 2) == 0);
}

static int convert_utf16(struct text_file *file, struct error *error)
{
	le16 *units = (le16 *)file->text;
	const size_t count = file->size / sizeof(*units);
	char *converted = allocate_zeroed(count * 3 + 2, 1, error);
	char *out = converted;

	if (!converted)
		return -1;
	if (file->text[0] == '\xfe')
		for (size_t i = 0; i < count; i++)
			units[i] = to_le16(bswap_16(from_le16(units[i])));

	/* The mark is converted too, and dropped with those of UTF-8. */
	const size_t done = utf16_to_utf8(&out, units, count) * sizeof(*units);
	const bool is_whole = done == file->size;

	free(file->text);
	file->text = converted;
	file->size = (size_t)(out - converted);
	file->is_converted = true;
	return is_whole ? 0
	                : fail_with(error, "damaged UTF-16 at byte %zu; save the file as UTF-8",
	                            done);
}

/* Drops a UTF-8 mark before any line, because files get concatenated, and ends each with LF. */
static void normalize_lines(struct text_file *file)
{
	static const char mark[] = "\xef\xbb\xbf";
	char *out = file->text;

	file->text[file->size] = '\0';
	file->is_converted |= strchr(file->text, '\r') || strstr(file->text, mark);
	for (const char *in = file->text, *end = in + file->size; in < end;) {
		while (starts_with(in, mark))
			in += strlen(mark);

		const char *line = in;
		const size_t length = strcspn(line, "\r\n");

		in += length + (starts_with(line + length, "\r\n") ? 2 : 1);
		out = (char *)memmove(out, line, length) + length;
		*out++ = '\n';
	}
	*out = '\0';
	file->size = (size_t)(out - file->text);
}

static int load(struct text_file *file, int fd, size_t limit, struct error *error)
{
	if (read_all(file, fd, limit, error) < 0 ||
	    (has_utf16_mark(file) && convert_utf16(file, error) < 0))
		return -1;
	if (memchr(file->text, '\0', file->size))
		return fail_with(error, "holds a NUL byte, so it is binary, or UTF-16 without a "
		                        "byte-order mark; save it as UTF-8");
	normalize_lines(file);
	return 0;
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
