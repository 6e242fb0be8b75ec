#include "common/report.h"

#include <errno.h>
#include <stdarg.h>
#include <string.h>

void print_escaped(FILE *stream, const char *bytes, size_t length)
{
	enum {
		PIECE = 256
	};
	char escaped[4 * PIECE + 1];

	while (length > 0) {
		size_t piece = length < PIECE ? length : PIECE;

		/* Cut between characters. */
		while (piece < length && piece > PIECE - 3 && (bytes[piece] & 0xc0) == 0x80)
			piece--;
		fwrite(escaped, 1, xfspack_escape(escaped, sizeof(escaped), bytes, piece), stream);
		bytes += piece;
		length -= piece;
	}
}

enum status complain(enum status status, const char *format, ...)
{
	char message[4096];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	fprintf(stderr, "%s: ", program_name);
	print_escaped(stderr, message, strlen(message));
	fputc('\n', stderr);
	return status;
}

enum status check(const xfspack *image, int result)
{
	if (result >= 0)
		return STATUS_DONE;
	return complain(xfspack_error_code(image) == XFSPACK_ERROR_USAGE ? STATUS_USAGE
	                                                                 : STATUS_FAILED,
	                "%s", xfspack_error(image));
}

enum status finish_output(enum status status)
{
	errno = 0;
	if ((fflush(stdout) == 0 && !ferror(stdout)) || status != STATUS_DONE)
		return status;
	return complain(STATUS_FAILED, "standard output: %s", strerror(errno ? errno : EIO));
}

struct size_label size_label(uint64_t bytes)
{
	struct size_label label;

	xfspack_format_size(label.text, bytes);
	return label;
}

struct size_label nearest_size_label(uint64_t bytes)
{
	uint64_t unit = 1;

	while (bytes / unit >= 1024)
		unit *= 1024;

	/* A label has tenths below 100 units. */
	const uint64_t steps = bytes / unit < 100 ? 10 : 1;
	const uint64_t excess = bytes % unit * steps % unit;

	return size_label(excess < unit / 2 ? bytes - (excess + steps - 1) / steps : bytes);
}
