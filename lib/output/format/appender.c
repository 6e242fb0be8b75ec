#include "output/format/appender.h"

#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"

#define BUFFER_SIZE MiB

/* With NULL for `bytes`, it appends zeros. */
static int put(struct appender *out, const uint8_t *bytes, uint64_t size, struct error *error)
{
	if (!out->target) {
		out->position += size;
		return 0;
	}
	if (buffer_make_room(&out->buffer, BUFFER_SIZE, error) < 0)
		return -1;
	for (uint64_t done = 0; done < size;) {
		const size_t step = (size_t)min_u64(size - done, BUFFER_SIZE - out->waiting);

		if (bytes)
			memcpy(out->buffer.bytes + out->waiting, bytes + done, step);
		else
			memset(out->buffer.bytes + out->waiting, 0, step);
		done += step;
		out->waiting += step;
		out->position += step;
		if (out->waiting == BUFFER_SIZE && appender_flush(out, error) < 0)
			return -1;
	}
	return 0;
}

int append(struct appender *out, const void *bytes, size_t size, struct error *error)
{
	return put(out, bytes, size, error);
}

int append_padding(struct appender *out, uint64_t unit, struct error *error)
{
	return put(out, NULL, round_up(out->position, unit) - out->position, error);
}

int appender_flush(struct appender *out, struct error *error)
{
	const size_t size = out->waiting;

	if (size == 0)
		return 0;
	out->waiting = 0;
	out->target->size = max_u64(out->target->size, out->position);
	if (monitor_advance(out->target->options.monitor, 0, error) < 0)
		return -1;
	return target_write(out->target, out->position - size, out->buffer.bytes, size, error);
}

void appender_free(struct appender *out)
{
	free(out->buffer.bytes);
}
