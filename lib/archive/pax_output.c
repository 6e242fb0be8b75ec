#include "archive/pax_output.h"

#include <errno.h>
#include <string.h>

#include "base/arithmetic.h"
#include "host/io.h"

int pax_output_flush(struct pax_output *output)
{
	const size_t size = output->buffered;

	output->buffered = 0;
	if (output->write_errno == 0 && write_fully(output->fd, output->buffer, size) < 0)
		output->write_errno = errno;
	return output->write_errno ? -1 : 0;
}

static int put(struct pax_output *output, const char *bytes, size_t size)
{
	for (size_t piece; size > 0; bytes += piece, size -= piece) {
		piece = (size_t)min_u64(size, PAX_OUTPUT_BUFFER_SIZE - output->buffered);
		memcpy(output->buffer + output->buffered, bytes, piece);
		output->buffered += piece;
		if (output->buffered == PAX_OUTPUT_BUFFER_SIZE && pax_output_flush(output) < 0)
			return -1;
	}
	return 0;
}

/* Where the value of the mtime record begins, or NULL if the bytes are not pax records that have
 * one. */
static const char *find_mtime(const char *records, size_t size)
{
	static const char key[] = " mtime=";

	for (size_t at = 0, length; at < size; at += length) {
		size_t end = at;

		for (length = 0;
		     end < size && length < size && records[end] >= '0' && records[end] <= '9';)
			length = 10 * length + (size_t)(records[end++] - '0');
		if (length <= end - at + 1 || length > size - at ||
		    records[at + length - 1] != '\n')
			return NULL;
		if (at + length - end > sizeof(key) &&
		    memcmp(records + end, key, sizeof(key) - 1) == 0)
			return records + end + sizeof(key) - 1;
	}
	return NULL;
}

/* If this takes only some of the bytes, libarchive calls again with the rest. */
la_ssize_t pax_output_receive(struct archive *archive, void *context, const void *data, size_t size)
{
	struct pax_output *output = context;
	const char *bytes = data;
	const char *sign = output->needs_minus_sign ? find_mtime(bytes, size) : NULL;

	(void)archive;
	if (output->write_errno)
		return -1;
	if (output->zeros_to_drop > 0) {
		const size_t dropped = (size_t)min_u64(size, output->zeros_to_drop);

		output->zeros_to_drop -= dropped;
		return (la_ssize_t)dropped;
	}
	if (sign) {
		const size_t before = (size_t)(sign - bytes);

		output->needs_minus_sign = false;
		return put(output, bytes, before) < 0 || put(output, "-", 1) < 0
		               ? -1
		               : (la_ssize_t)before + 1;
	}
	return put(output, bytes, size) < 0 ? -1 : (la_ssize_t)size;
}

struct timestamp pax_output_prepare_time(struct pax_output *output, struct timestamp time)
{
	output->needs_minus_sign = time.seconds < 0 && time.nanoseconds > 0;
	if (!output->needs_minus_sign)
		return time;

	const int64_t whole = -(time.seconds + 1);
	int64_t lead = 10;

	while (lead <= whole)
		lead *= 10;
	return (struct timestamp){lead + whole, 1000000000 - time.nanoseconds};
}

int pax_output_put_sparse_data(struct pax_output *output, const void *data, size_t size)
{
	output->zeros_to_drop += size;
	return put(output, data, size);
}
